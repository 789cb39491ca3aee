#include "alg/copy/copy.h"

#include <deque>

#include "alg/common/counting_cursor.h"
#include "alg/common/read_ahead.h"
#include "alg/copy/describe.h"
#include "alg/copy/layer_metadata.h"
#include "alg/copy/merge_shards.h"
#include "alg/copy/tile_jobs.h"
#include "alg/options/settings.h"
#include "alg/output/complete.h"
#include "frmts/archive/doubts.h"
#include "frmts/folder/description.h"
#include "frmts/port/error.h"

namespace tilewright::copy {
namespace {

/// Extracts of one archive share whole tiles. Of equal ones the last stays, since it is on top.
void keep_distinct(std::span<const Version> all, std::vector<Version>& distinct) {
    distinct.clear();
    for (const Version& version : all) {
        std::erase_if(distinct, [&](const Version& other) {
            return as_text(other.data) == as_text(version.data);
        });
        distinct.push_back(version);
    }
}

void warn_of_unread_rows(TileReader& reader, const Request& request) {
    // What is off the map is in no region.
    if (request.region) return;
    for (const std::string& rows : reader.describe_unread_rows(request.zooms)) {
        warn("{}: the copy leaves out {}", reader.path(), rows);
    }
}

class Copier {
  public:
    Copier(std::span<const Input> inputs, std::uint64_t total_bytes, const Request& request,
           const OptionValues& values, const Progress& progress)
        : inputs_(inputs),
          total_bytes_(total_bytes),
          request_(request),
          values_(values),
          progress_(progress),
          resources_(resources_for(request.output, values)),
          metadata_(merged_metadata(inputs, request.filter, resources_.threads)) {
        ZoomRange zooms = *metadata_.zooms;
        for (const Input& input : inputs) zooms = zooms.united(*input.survey.metadata.zooms);
        zooms.min = std::max(zooms.min, request.zooms.min);
        top_zoom_ = zooms.max;
        spans_ = request_.spans({zooms.min, std::min(zooms.max, request.zooms.max)});
        choose_format();
        choose_compression();
    }

    bool rewrites_tiles() const {
        return !request_.filter.empty() || std::ranges::any_of(inputs_, [&](const Input& input) {
            const Metadata& own = input.survey.metadata;
            return is_vector(own.format) &&
                   (own.format != metadata_.format || own.compression != metadata_.compression);
        });
    }

    void run() {
        if (request_.region) {
            const Box box = Box::of(*metadata_.bounds).intersection(request_.region->box());
            metadata_.bounds = box.has_area() ? box.bounds() : request_.region->box().bounds();
        }
        // A centre that had to be made up is made again, from the tiles that are copied.
        const std::optional<Center>& declared = inputs_[0].reader->metadata().center;
        if (!declared || !is_inside(*declared, *metadata_.bounds) || !is_copied(*declared) ||
            request_.filter.drops_layers()) {
            metadata_.center.reset();
        }
        apply_metadata_options(values_, metadata_);

        const auto writer = create_output();
        TileTally tally(*writer);
        copy_tiles(tally);
        if (tally.empty() && !request_.region && request_.zooms == Request().zooms &&
            !request_.filter.drops_layers()) {
            throw UsageError("every tile of the input is empty, so nothing would be left");
        }
        if (tally.empty()) {
            throw UsageError("no tile of the input is in the area{} and zooms that were asked for",
                             request_.filter.drops_layers() ? ", layers" : "");
        }
        copy_grids(*writer);
        tally.describe(metadata_, {});
        if (!values_.has("CENTER")) fit_center(metadata_);
        const bool is_named = !metadata_.text.get("name").empty();
        complete_metadata(request_.output, metadata_);
        // A folder needs no name, and an archive that is made from it gets its own.
        if (request_.container == Container::Folder && !is_named) metadata_.text.erase("name");
        progress_(1);
        writer->finish(metadata_);
    }

  private:
    void choose_format() {
        const std::optional<TileFormat> asked = vector_format(values_);
        if (!asked) return;
        if (!is_vector(metadata_.format)) {
            throw UsageError("TILE_FORMAT={} is for vector tiles, and these are {}",
                             values_.text("TILE_FORMAT"), format_name(metadata_.format));
        }
        set_vector_format(*asked, metadata_);
    }

    /// A static host serves plain vector tiles as they are, and archives usually hold gzip.
    void choose_compression() {
        Compression& compression = metadata_.compression;
        if (compression == Compression::Zlib) compression = Compression::Gzip;
        if (is_vector(metadata_.format)) {
            if (request_.container == Container::Folder) {
                compression = Compression::None;
            } else if (container_of(*inputs_[0].reader) == Container::Folder &&
                       compression == Compression::None) {
                compression = Compression::Gzip;
            }
        }
        if (!values_.has("TILE_COMPRESSION") && !values_.has("COMPRESS")) return;
        if (is_image(metadata_.format)) {
            throw UsageError("TILE_COMPRESSION is for vector tiles, and these are images");
        }
        compression = vector_options(values_).compression;
    }

    std::unique_ptr<TileWriter> create_output() const {
        ArchiveOptions options = archive_options(request_.container, values_);
        options.folder = {folder::extension_for(metadata_), request_.scheme, resources_.threads};
        return create_archive(request_.output, options);
    }

    bool is_copied(const Center& center) const {
        if (spans_.empty()) return false;
        Box point;
        point.add(longitude_to_world(center.longitude), latitude_to_world(center.latitude));
        const TileRange tile = point.tiles(zoom_at(spans_.back().first));
        return contains(spans_, index_of({tile.z, tile.min_x, tile.min_y}));
    }

    void copy_tiles(TileSink& sink) {
        ImageOptions image;
        if (is_image(metadata_.format)) {
            image = decoding_for(metadata_, inputs_[0].survey.tile_size).image;
        }
        image.quality = *values_.integer("QUALITY");
        image.lossless = inputs_[0].survey.lossless || image.terrain != Terrain::None;
        std::optional<Seams> seams;
        // A height is there or not, so terrain has no seams.
        if (inputs_.size() > 1 && is_image(metadata_.format) && image.terrain == Terrain::None) {
            seams.emplace(inputs_, request_.spans({std::max(0, request_.zooms.min), top_zoom_ - 1}),
                          resources_);
        }
        PerWorker<Combiner> combiners(resources_.threads);
        TileJobs jobs(
            resources_.threads,
            [&](std::size_t worker, TileId tile, std::span<const Version> versions) {
                return combiners
                    .get(worker, inputs_, metadata_, image, request_.filter,
                         seams ? &*seams : nullptr)
                    .combine(tile, versions);
            },
            sink);
        std::vector<Version> versions;
        for_each_tile([&](TileSpan span, std::span<const Version> all) {
            keep_distinct(all, versions);
            for (const Version& version : versions) check_format(span, version);
            if (versions.size() == 1 && can_pass(versions[0], image)) {
                jobs.pass(span, versions[0].data);
            } else {
                jobs.process(span, versions);
            }
        });
        jobs.finish();
        JoinChanges changes;
        combiners.for_each([&](Combiner& combiner) { changes.add(combiner.take_changes()); });
        for (const std::string& change : changes.describe()) warn("{}", change);
        declare_as_text(changes.text_fields, metadata_);
    }

    /// Whether a tile that only one input has keeps its bytes.
    bool can_pass(const Version& version, const ImageOptions& image) const {
        const Input& input = inputs_[version.source];
        if (is_vector(metadata_.format) &&
            (!request_.filter.empty() || values_.has("TILE_FORMAT") ||
             input.survey.metadata.format != metadata_.format)) {
            return false;
        }
        return has_right_compression(version) && !needs_recoding(input, image);
    }

    void for_each_tile(const std::function<void(TileSpan, std::span<const Version>)>& visit) {
        ReadingProgress reading(total_bytes_, progress_);
        std::deque<CountingCursor> scans;
        std::vector<TileCursor*> cursors;
        for (const Input& input : inputs_) {
            std::unique_ptr<TileCursor> scan = input.reader->scan_spans(spans_);
            warn_of_unread_rows(*input.reader, request_);
            cursors.push_back(
                &scans.emplace_back(std::make_unique<ReadAheadCursor>(
                                        std::move(scan), resources_.threads / inputs_.size()),
                                    reading));
        }
        merge_cursors(cursors, visit);
    }

    void check_format(TileSpan span, const Version& version) const {
        const TileFormat format = detect_format(version.data);
        if (!is_image(format) || format == metadata_.format ||
            allows_mixed_tiles(request_.container)) {
            return;
        }
        throw UsageError(
            "{} is {} among {} tiles, and a PMTiles archive has one format; convert them with "
            "gdal_translate -co TILE_FORMAT=WEBP",
            inputs_[version.source].reader->name_of(tile_at(span.first)), format_name(format),
            format_name(metadata_.format));
    }

    bool has_right_compression(const Version& version) const {
        const Metadata& source = inputs_[version.source].survey.metadata;
        const Compression marked = detect_compression(version.data);
        if (marked == Compression::Gzip || marked == Compression::Zstd) {
            return marked == metadata_.compression;
        }
        // An unknown format with no gzip or zstd signature cannot be checked, so trust the
        // metadata.
        if (!is_vector(source.format) && !is_image(source.format)) {
            return source.compression == metadata_.compression &&
                   metadata_.compression != Compression::Gzip;
        }
        const bool looks_plain = detect_format(version.data) != TileFormat::Unknown;
        if (source.compression == Compression::Brotli) {
            return metadata_.compression == Compression::Brotli && !looks_plain &&
                   marked == Compression::None;
        }
        return looks_plain && metadata_.compression == Compression::None;
    }

    void copy_grids(TileWriter& writer) const {
        for (const Input& input : inputs_) {
            for (const TileId tile : input.reader->grid_tiles()) {
                const auto grid =
                    contains(spans_, index_of(tile)) ? input.reader->read_grid(tile) : std::nullopt;
                if (!grid || writer.write_grid(tile, *grid)) continue;
                warn("{} has UTFGrids, which PMTiles cannot hold; they were left out",
                     input.reader->path());
                break;
            }
        }
    }

    std::span<const Input> inputs_;
    std::uint64_t total_bytes_;
    const Request& request_;
    const OptionValues& values_;
    const Progress& progress_;
    Resources resources_;
    Metadata metadata_;
    int top_zoom_ = 0;  ///< Of the inputs.
    std::vector<TileSpan> spans_;
};

bool has_shards(std::span<TileReader* const> readers) {
    return std::ranges::any_of(readers,
                               [](const TileReader* one) { return is_shard(one->metadata()); });
}

std::vector<Input> survey_inputs(std::span<TileReader* const> readers, const Request& request) {
    std::vector<Input> inputs;
    for (TileReader* reader : readers) {
        if (inputs.emplace_back(Input{reader, survey(*reader)}).survey.zooms.empty()) {
            warn_of_unread_rows(*reader, request);
            throw FormatError("{}: it has no tiles", reader->path());
        }
        if (request.warns_of_doubts) {
            warn_of_doubts(*reader, inputs.back().survey, request.zooms.max);
        }
        if (readers.size() > 1 && inputs.back().survey.metadata.format == TileFormat::Jpeg) {
            inputs.back().background =
                raster_options(Container::MBTiles, remembered_options(reader->metadata()))
                    .image.background;
        }
    }
    check_compatible(inputs, request.zooms.max);
    return inputs;
}

}  // namespace

void copy_archives(std::span<TileReader* const> readers, const Request& request,
                   const OptionValues& values, const Progress& progress) {
    progress(0);
    if (has_shards(readers)) {
        if (request.region || request.zooms != Request().zooms || !request.filter.empty() ||
            request.container == Container::Folder) {
            throw UsageError(
                "shards are merged whole, into an archive; extract from the merged archive");
        }
        merge_shards(readers, request.output, request.container, values, progress);
        return;
    }
    Copier(survey_inputs(readers, request), total_size(readers), request, values, progress).run();
}

bool would_rewrite_tiles(std::span<TileReader* const> readers, const Request& request,
                         const OptionValues& values) {
    return !has_shards(readers) &&
           Copier(survey_inputs(readers, request), 0, request, values, {}).rewrites_tiles();
}

}  // namespace tilewright::copy
