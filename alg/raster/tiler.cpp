#include "alg/raster/tiler.h"

#include "alg/common/thread_pool.h"
#include "alg/raster/refresh.h"
#include "alg/raster/source/collar.h"
#include "alg/raster/warp/thin_lines.h"
#include "alg/raster/warper.h"
#include "frmts/archive/survey.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"

namespace tilewright::raster {
namespace {

int top_zoom_for(double exact, const Options& options) {
    if (options.max_zoom) return *options.max_zoom;
    // A margin, so that rounding error does not push a source that is exactly on a zoom's grid to
    // the next zoom.
    constexpr double hair = 1e-5;
    double zoom = std::round(exact);
    if (options.zoom_strategy == ZoomStrategy::Lower) zoom = std::floor(exact + hair);
    if (options.zoom_strategy == ZoomStrategy::Upper) zoom = std::ceil(exact - hair);
    return static_cast<int>(std::clamp<double>(zoom, options.min_zoom.value_or(0), max_zoom));
}

/// Each thread holds a block of tiles, and a window of the source that may be several times that.
std::size_t threads_within(const Resources& resources, const Options& options) {
    const std::size_t each = 48 * std::max<std::size_t>(1 << 19, options.tile().area());
    return std::clamp<std::size_t>(resources.memory * 3 / 4 / each, 1, resources.threads);
}

/// Keeps only this shard's blocks in the plan: a range of the Hilbert curve, in the order that
/// they had.
void keep_share(const Shard& shard, const std::vector<std::uint64_t>& weights, PyramidPlan& plan) {
    std::vector<std::pair<TileIndex, std::uint64_t>> along_curve;
    for (std::size_t i = 0; i < plan.blocks.size(); ++i) {
        along_curve.emplace_back(index_of(plan.blocks[i]), weights[i]);
    }
    std::sort(along_curve.begin(), along_curve.end());
    std::vector<std::uint64_t> ordered(weights.size());
    std::transform(along_curve.begin(), along_curve.end(), ordered.begin(),
                   [](const auto& block) { return block.second; });
    const std::pair<std::size_t, std::size_t> share = shard.share_of(ordered);
    const auto start_of = [&](std::size_t position) {
        return position < along_curve.size() ? along_curve[position].first : end_index;
    };
    const auto foreign =
        std::stable_partition(plan.blocks.begin(), plan.blocks.end(), [&](TileId block) {
            return index_of(block) >= start_of(share.first) &&
                   index_of(block) < start_of(share.second);
        });
    plan.foreign_blocks.assign(foreign, plan.blocks.end());
    plan.blocks.erase(foreign, plan.blocks.end());
}

}  // namespace

int lowest_zoom_for(const Box& extent, int top_zoom, const Options& options) {
    const double side = std::max(extent.width(), extent.height());
    const auto fits_one_tile =
        static_cast<int>(std::clamp<double>(std::floor(1e-6 - std::log2(side)), 0, top_zoom));
    const int usual = options.min_zoom.value_or(options.overviews ? fits_one_tile : top_zoom);
    return std::clamp(top_zoom - options.least_overviews, 0, usual);
}

void describe_tiles(const Options& options, Metadata& metadata) {
    metadata.format = options.image.declared_format();
    metadata.compression = Compression::None;
    metadata.text.set(tile_size_key, std::to_string(options.tile_size));
    if (options.has_heights()) {
        set_terrain(metadata.text, options.image.terrain, options.image.nodata_colour);
    }
}

Tiler::Tiler(GDALDataset& source, const Options& options)
    : source_(source),
      options_(options),
      georeference_(source),
      bands_(source, options),
      exact_zoom_(-std::log2(pixel_size_on_map(georeference_) * options.tile_size)),
      top_zoom_(top_zoom_for(exact_zoom_, options)) {
    options_.image.grey = bands_.is_grey();
    // A palette of colours may be a class map or a scan, and this suits both. Greys are a scan.
    keeps_thin_lines_ = bands_.meaning == Bands::Meaning::Palette && !bands_.is_grey() &&
                        !options.kernel_was_chosen;
    if (keeps_thin_lines_) options_.kernel = Kernel::Nearest;
    bands_.are_classes = keeps_classes(options_.kernel);
}

void Tiler::run(const Resources& resources, Output& output, const Progress& progress) {
    progress(0);
    if (keeps_thin_lines_ && shrink() >= greatest_line_shrink) {
        warn(
            "zoom {} is much coarser than the paletted source, and its nearest pixels were taken; "
            "RESAMPLING=AVERAGE keeps the thin lines of a scan, and MODE suits a class map",
            top_zoom_);
    }
    const Footprint footprint =
        find_footprint(data_test_for(source_, bands_), georeference_,
                       block_zoom_for(top_zoom_, options_.tile_size), progress);
    const int low_zoom = lowest_zoom_for(footprint.extent, top_zoom_, options_);
    PyramidPlan plan{{low_zoom, top_zoom_}, footprint.blocks};
    describe(footprint, plan.zooms, output.tileset());
    ShardRecord* const shard = output.shard_record();
    if (shard != nullptr) {
        shard->input = fingerprint(plan.blocks);
        shard->grey = options_.image.grey;
        keep_share(shard->shard, footprint.weights, plan);
        // A wide kernel reaches into other shards, so the merge makes all the lower zooms.
        if (options_.has_wide_overview_kernel()) plan.zooms.min = top_zoom_;
    }
    std::vector<Orphan> orphans = build(plan, footprint, resources, nullptr, output, progress);
    if (shard != nullptr) shard->orphans = std::move(orphans);
}

void Tiler::refresh(const Resources& resources, const DataTest& changed, TileReader& archive,
                    int lowest_zoom, TileSink& sink) {
    // Lanczos has a radius of 3 pixels, of the source or of the tile, whichever are larger; 4
    // leaves a margin.
    const int reach = 1 + static_cast<int>(std::min(4 * std::max(1.0, shrink()), 1e6));
    const auto is_reached = [&](const Rect& part) {
        // One new pixel may join a whole region to the collar.
        return options_.nodata_tolerance ||
               changed({part.x - reach, part.y - reach, part.width + 2 * reach,
                        part.height + 2 * reach});
    };
    const Progress unseen = [](double /*done*/) {};
    const Footprint footprint = find_footprint(is_reached, georeference_, top_zoom_, unseen);
    build({{lowest_zoom, top_zoom_}, footprint.blocks}, footprint, resources,
          stored_tiles(archive, options_).get(), sink, unseen);
}

/// The pixels that a block will read, of the source as scaled to `size`. `bound` is the footprint's
/// box for it, which is sure but loose.
Rect Tiler::expected_reading(TileId block, const Box& bound, ImageSize size) {
    const Box place = Box::of(block);
    std::array<Coord, 9> points;
    for (std::size_t i = 0; i < points.size(); ++i) {
        const std::size_t row = i / 3;
        points[i] = {place.min_x + place.width() * static_cast<double>(i % 3) / 2,
                     place.min_y + place.height() * static_cast<double>(row) / 2};
    }
    georeference_.to_pixels(points);
    Box box = bound;
    // Nine points say little about a block that is a good part of the globe.
    if (block.z > 3 && std::ranges::all_of(points, &Coord::is_finite)) {
        const Box sampled = box_of(points);
        box = box.intersection(sampled.grown(0.02 * std::min(sampled.width(), sampled.height())));
    }
    box = box.grown(4 * std::max(1.0, shrink()));
    return Rect::round_out(scaled(box, georeference_.size(), size), size);
}

std::vector<Orphan> Tiler::build(PyramidPlan plan, const Footprint& footprint, Resources resources,
                                 TileMaker* unchanged, TileSink& sink, const Progress& progress) {
    resources.threads = threads_within(resources, options_);
    const ImageSize size = reading_size(source_, bands_, shrink());
    const auto first_tile = [&](TileId block) {
        const TileRange range = TileRange::under(block, top_zoom_);
        return TileId{range.z, range.min_x, range.min_y};
    };
    std::map<TileId, Rect> expected;
    std::vector<Rect> jobs;
    // The plan has some of the footprint's blocks, in the same order.
    for (std::size_t i = 0; const TileId block : plan.blocks) {
        while (footprint.blocks[i] != block) ++i;
        jobs.push_back(expected[first_tile(block)] =
                           expected_reading(block, footprint.sources[i], size));
    }
    // From the source's first row to its last, however it is turned on the map.
    std::ranges::stable_sort(plan.blocks, {},
                             [&](TileId block) { return expected[first_tile(block)].bottom(); });

    std::optional<Collar> collar;
    Source::Retouch clear_collar;
    const double collar_share = options_.nodata_tolerance ? 0.3 : 0;
    if (options_.nodata_tolerance) {
        collar.emplace(source_, bands_, size, *options_.nodata_tolerance, resources,
                       part_of(progress, 0, collar_share));
        clear_collar = std::bind_front(&Collar::clear, &*collar);
    }
    Source source(source_, bands_, size, std::move(jobs), resources, clear_collar);
    // Blocks that are all gap are not in the plan, but those of a low zoom span a lot of the
    // source.
    if (shrink() > 2) source.skip_gaps(data_test_for(source_, bands_, size));
    const WarpJob job{source, georeference_, options_, expected, keeps_thin_lines_, unchanged};
    PerWorker<Warper> warpers(resources.threads);
    std::vector<Orphan> orphans = build_pyramid(
        plan, options_, resources,
        [&](std::size_t worker) -> TileMaker& { return warpers.get(worker, job, worker); }, sink,
        part_of(progress, collar_share, 1));
    source.finish().report(bands_);
    return orphans;
}

/// A hash of the blocks, the size and a few pixels. Hashing all pixels would make each shard read
/// the whole source.
std::string Tiler::fingerprint(const std::vector<TileId>& blocks) {
    Bytes bytes;
    for (const TileId block : blocks) append_raw(bytes, block);
    const ImageSize size = georeference_.size();
    append_raw(bytes, size);
    std::vector<double> row(std::min(size.width, 256));
    const auto width = static_cast<int>(row.size());
    for (const int band : bands_.values) {
        const QuietErrors quiet(QuietErrors::Warnings::PassOn);
        if (source_.GetRasterBand(band)->RasterIO(GF_Read, (size.width - width) / 2,
                                                  size.height / 2, width, 1, row.data(), width, 1,
                                                  GDT_Float64, 0, 0, nullptr) != CE_None) {
            throw IoError("cannot read the source: {}", quiet.failure());
        }
        for (const double value : row) append_raw(bytes, value);
    }
    return fmt::format("{:016x}", hash(bytes));
}

void Tiler::describe(const Footprint& footprint, ZoomRange zooms, TilesetRecord& record) const {
    Metadata& metadata = record.metadata;
    describe_tiles(options_, metadata);
    record.data_bounds =
        footprint.bounds(static_cast<double>(options_.tile_size) * tiles_across(top_zoom_));
    if (!metadata.bounds) {
        // A raster opens again at its own size, however much of it is transparent.
        metadata.bounds = record.data_bounds;
        if (!metadata.center) metadata.center = footprint.center(zooms);
    }
    record.zooms = zooms;
}

}  // namespace tilewright::raster
