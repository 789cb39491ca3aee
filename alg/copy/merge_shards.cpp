#include "alg/copy/merge_shards.h"

#include <cpl_string.h>

#include <map>

#include "alg/common/counting_cursor.h"
#include "alg/options/settings.h"
#include "alg/output/output.h"
#include "alg/raster/refresh.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::copy {
namespace {

/// Checks that the shards are one complete set, and returns in order those that have tiles. `job`
/// gets the record of the job, with the orphans of all shards.
std::vector<TileReader*> gather(std::span<TileReader* const> readers, ShardRecord& job) {
    std::map<std::uint32_t, TileReader*> by_index;
    std::set<TileReader*> blanks;
    for (TileReader* reader : readers) {
        if (!is_shard(reader->metadata())) {
            throw UsageError("{} is not a shard, and the other inputs are", reader->path());
        }
        ShardRecord record = with_context([&] { return reader->path(); },
                                          [&] { return read_shard_record(*reader); });
        if (!by_index.empty() && !record.is_same_job(job)) {
            throw UsageError(
                "{} is a shard of another job than {}: the input, the options or the number of "
                "shards differ",
                reader->path(), readers[0]->path());
        }
        if (const auto [known, is_new] = by_index.emplace(record.shard.index, reader); !is_new) {
            throw UsageError("shard {}/{} is given twice: {} and {}", record.shard.index,
                             record.shard.count, known->second->path(), reader->path());
        }
        std::move(job.orphans.begin(), job.orphans.end(), std::back_inserter(record.orphans));
        if (record.is_blank) blanks.insert(reader);
        job = std::move(record);
    }
    std::vector<TileReader*> ordered;
    std::vector<std::string> missing;
    for (std::uint32_t index = 0; index < job.shard.count && missing.size() < 20; ++index) {
        if (by_index.contains(index)) {
            ordered.push_back(by_index[index]);
        } else {
            missing.push_back(fmt::format("{}/{}", index, job.shard.count));
        }
    }
    if (!missing.empty()) {
        throw UsageError("{} of {} shards are missing: {}", job.shard.count - by_index.size(),
                         job.shard.count, join(missing, ", "));
    }
    std::erase_if(ordered, [&](TileReader* shard) { return blanks.contains(shard); });
    return ordered;
}

/// Returns the lowest zoom whose tiles are to be taken from the shards.
int write_low_zooms(ShardRecord& job, std::span<TileReader* const> shards, Container container,
                    const Resources& resources, TileSink& sink) {
    CPLStringList list;
    for (const auto& [name, value] : job.options) list.AddNameValue(name.c_str(), value.c_str());
    raster::Options options =
        raster_options(container, OptionValues(OptionKind::Create, list.List()));
    options.image.grey = job.grey;
    options.image.terrain = terrain_of(job.tileset.metadata.text);
    options.image.nodata_colour = nodata_colour_of(job.tileset.metadata.text);
    if (options.has_wide_overview_kernel() && !shards.empty()) {
        raster::write_overviews(shards, job.tileset.zooms, options, resources, sink,
                                [](double /*done*/) {});
        return job.tileset.zooms.max;
    }
    for (const Orphan& orphan : job.orphans) {
        if (!orphan.image.empty() && orphan.image.size != options.tile()) {
            throw FormatError("a shard has pixels of the wrong size for tile {}",
                              orphan.tile.name());
        }
    }
    raster::adopt_orphans(std::move(job.orphans), job.tileset.zooms, options, sink);
    return 0;
}

}  // namespace

void merge_shards(std::span<TileReader* const> readers, const std::string& output,
                  Container container, const OptionValues& values, const Progress& progress) {
    ShardRecord job;
    const std::vector<TileReader*> shards = gather(readers, job);
    Metadata metadata = job.tileset.metadata;
    const bool sets_compression = values.has("TILE_COMPRESSION") || values.has("COMPRESS");
    if (vector_format(values).value_or(metadata.format) != metadata.format ||
        (sets_compression && is_vector(metadata.format) &&
         vector_options(values).compression != metadata.compression)) {
        throw UsageError(
            "shards are merged with their own format and compression; convert the merged archive");
    }
    apply_metadata_options(values, metadata);
    const auto writer = create_archive(output, archive_options(container, values));
    TileTally tally(*writer);

    // Reading zoom by zoom, and within a zoom shard by shard, gives tiles in ascending order. The
    // parents that are made from orphans are merged in on the way.
    const Resources resources = resources_for(output, values);
    const TempPath temp(resources.scratch);
    TileSpool low_zooms(temp.path());
    const int first_zoom = is_image(metadata.format)
                               ? write_low_zooms(job, shards, container, resources, low_zooms)
                               : 0;
    std::optional<TileRun> low = low_zooms.next();
    const auto catch_up = [&](TileIndex limit) {
        for (; low && low->span.first < limit; low = low_zooms.next()) {
            tally.write(low->span, low->data);
        }
    };
    ReadingProgress reading(total_size(shards), progress);
    for (int zoom = first_zoom; zoom <= max_zoom; ++zoom) {
        for (TileReader* shard : shards) {
            for (CountingCursor cursor(shard->scan(TileRange::whole(zoom)), reading);
                 const auto run = cursor.next();) {
                catch_up(run->span.first);
                tally.write(run->span, run->data);
            }
        }
    }
    catch_up(end_index);
    if (tally.empty() && is_vector(metadata.format) && !job.tileset.is_source_empty) {
        throw UsageError(
            "features went in and none of the shards has a tile, so nothing was saved");
    }
    if (tally.empty()) warn("{}: none of the shards has a tile", output);
    job.tileset.metadata = std::move(metadata);
    const Metadata stored = conclude_tileset(job.tileset, tally, output, container);
    progress(1);
    writer->finish(stored);
}

}  // namespace tilewright::copy
