#include "alg/copy/copy.h"

#include <deque>

#include "alg/copy/describe.h"
#include "alg/copy/tile_jobs.h"
#include "alg/options/settings.h"
#include "alg/output/complete.h"
#include "alg/shard/finish.h"
#include "frmts/port/error.h"

namespace tilewright::copy {
namespace {

/// Reports progress by the bytes that pass through it.
class CountingCursor : public TileCursor {
  public:
    CountingCursor(std::unique_ptr<TileCursor> cursor, std::function<void(std::size_t)> count)
        : cursor_(std::move(cursor)), count_(std::move(count)) {}

    std::optional<TileRun> next() override {
        const std::optional<TileRun> run = cursor_->next();
        if (run) count_(run->data.size());
        return run;
    }

  private:
    std::unique_ptr<TileCursor> cursor_;
    std::function<void(std::size_t)> count_;
};

class Copier {
  public:
    Copier(std::span<const Input> inputs, const Request& request, const OptionValues& values,
           const Progress& progress)
        : inputs_(inputs),
          request_(request),
          values_(values),
          progress_(progress),
          resources_(resources_for(request.output, values)),
          metadata_(merged_metadata(inputs, resources_.threads)) {
        ZoomRange zooms = *metadata_.zooms;
        for (const Input& input : inputs) {
            zooms = zooms.united(*input.survey.metadata.zooms);
            total_bytes_ += input.reader->file_size();
        }
        zooms = {std::max(zooms.min, request.zooms.min), std::min(zooms.max, request.zooms.max)};
        if (request.region && zooms.min <= zooms.max) spans_ = request.region->spans(zooms);
        for (int zoom = zooms.min; !request.region && zoom <= zooms.max; ++zoom)
            spans_.push_back(whole_zoom(zoom));

        if (metadata_.compression == Compression::Zlib) metadata_.compression = Compression::Gzip;
        if (values.has("TILE_COMPRESSION") || values.has("COMPRESS")) {
            if (is_image(metadata_.format))
                throw UsageError("TILE_COMPRESSION is for vector tiles, and these are images");
            metadata_.compression = vector_options(values).compression;
        }
    }

    void run() {
        if (request_.region) {
            const Box box = Box::of(*metadata_.bounds).intersection(request_.region->box());
            metadata_.bounds = box.has_area() ? box.bounds() : request_.region->box().bounds();
        }
        apply_metadata_options(values_, metadata_);

        const auto writer =
            create_archive(request_.output, archive_options(request_.container, values_));
        TileTally tally(*writer);
        copy_tiles(tally);
        if (tally.empty())
            throw UsageError("no tile of the input is in the area and zooms that were asked for");
        copy_grids(*writer);
        tally.describe(metadata_, {});
        if (!values_.has("CENTER")) fit_center(metadata_);
        complete_metadata(request_.output, metadata_);
        progress_(1);
        writer->finish(metadata_);
    }

  private:
    void copy_tiles(TileSink& sink) {
        ImageOptions image;
        image.quality = *values_.integer("QUALITY");
        image.lossless = inputs_[0].survey.lossless ||
                         parse_encoding(metadata_.text.get("encoding")) != Terrain::None;
        PerWorker<Combiner> combiners(resources_.threads);
        TileJobs jobs(
            resources_.threads,
            [&](std::size_t worker, TileId tile, std::span<const Version> versions) {
                return combiners.get(worker, inputs_, metadata_.compression, image)
                    .combine(tile, versions);
            },
            sink);
        for_each_tile([&](TileSpan span, std::span<const Version> versions) {
            for (const Version& version : versions) check_format(span, version);
            if (versions.size() == 1 && has_right_compression(versions[0])) {
                jobs.pass(span, versions[0].data);
            } else {
                jobs.process(span, versions);
            }
        });
        jobs.finish();
    }

    void for_each_tile(const std::function<void(TileSpan, std::span<const Version>)>& visit) {
        std::deque<CountingCursor> scans;
        std::deque<TempPath> temps;
        std::deque<TileSpool> sorted;
        std::vector<TileCursor*> cursors;
        for (const Input& input : inputs_) {
            TileCursor& scan = scans.emplace_back(input.reader->scan_spans(spans_),
                                                  [this](std::size_t bytes) { count(bytes); });
            const bool needs_sorting = inputs_.size() > 1 && !input.reader->scans_in_order();
            cursors.push_back(
                needs_sorting ? &sorted.emplace_back(temps.emplace_back(resources_.scratch).path())
                              : &scan);
            while (const auto run = needs_sorting ? scan.next() : std::nullopt)
                sorted.back().write(run->span, run->data);
        }
        if (cursors.size() > 1) {
            merge_cursors(cursors, visit);
            return;
        }
        while (const auto run = cursors[0]->next())
            visit(run->span, std::array{Version{0, run->data}});
    }

    /// A file that stores a tile once for many places is read more than its size, so this slows
    /// toward the end rather than reach it early.
    void count(std::size_t bytes) {
        const std::uint64_t step = total_bytes_ / 200 + 1;
        if ((read_bytes_ + bytes) / step != read_bytes_ / step) {
            const double share =
                static_cast<double>(read_bytes_) / static_cast<double>(total_bytes_);
            progress_(share < 0.8 ? share : 1 - 0.16 / share);
        }
        read_bytes_ += bytes;
    }

    void check_format(TileSpan span, const Version& version) const {
        const TileFormat format = detect_format(version.data);
        if (!is_image(format) || format == metadata_.format ||
            allows_mixed_tiles(request_.container))
            return;
        throw UsageError(
            "{} is {} among {} tiles, and a PMTiles archive has one format; convert them with "
            "gdal_translate -co TILE_FORMAT=WEBP",
            inputs_[version.source].reader->name_of(tile_at(span.first)), format_name(format),
            format_name(metadata_.format));
    }

    bool has_right_compression(const Version& version) const {
        const Metadata& source = inputs_[version.source].survey.metadata;
        const Compression marked = detect_compression(version.data);
        if (marked == Compression::Gzip || marked == Compression::Zstd)
            return marked == metadata_.compression;
        // Without a signature, only the tiles that we know can be seen to be uncompressed.
        if (source.format != TileFormat::Mvt && !is_image(source.format))
            return source.compression == metadata_.compression &&
                   metadata_.compression != Compression::Gzip;
        const bool looks_plain = detect_format(version.data) != TileFormat::Unknown;
        if (source.compression == Compression::Brotli)
            return metadata_.compression == Compression::Brotli && !looks_plain &&
                   marked == Compression::None;
        return looks_plain && metadata_.compression == Compression::None;
    }

    void copy_grids(TileWriter& writer) const {
        for (const Input& input : inputs_) {
            for (const TileId tile : input.reader->grid_tiles()) {
                const TileIndex index = index_of(tile);
                const auto span =
                    std::partition_point(spans_.begin(), spans_.end(),
                                         [&](TileSpan other) { return other.end() <= index; });
                const auto grid = span != spans_.end() && span->first <= index
                                      ? input.reader->read_grid(tile)
                                      : std::nullopt;
                if (!grid || writer.write_grid(tile, *grid)) continue;
                warn("{} has UTFGrids, which PMTiles cannot hold; they were left out",
                     input.reader->path());
                break;
            }
        }
    }

    std::span<const Input> inputs_;
    const Request& request_;
    const OptionValues& values_;
    const Progress& progress_;
    Resources resources_;
    Metadata metadata_;
    std::vector<TileSpan> spans_;
    std::uint64_t total_bytes_ = 0;
    std::uint64_t read_bytes_ = 0;
};

}  // namespace

void copy_archives(std::span<TileReader* const> readers, const Request& request,
                   const OptionValues& values, const Progress& progress) {
    progress(0);
    if (std::any_of(readers.begin(), readers.end(),
                    [](const TileReader* reader) { return shard::is_shard(reader->metadata()); })) {
        if (request.region || request.zooms != Request().zooms)
            throw UsageError("shards are merged whole; extract from the merged archive");
        shard::finish(readers, request.output, request.container, values, progress);
        return;
    }
    std::vector<Input> inputs;
    for (TileReader* reader : readers) {
        if (inputs.emplace_back(Input{reader, survey(*reader)}).survey.zooms.empty())
            throw FormatError("{}: it has no tiles", reader->path());
    }
    check_compatible(inputs);
    Copier(inputs, request, values, progress).run();
}

}  // namespace tilewright::copy
