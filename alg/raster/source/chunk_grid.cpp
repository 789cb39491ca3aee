#include "alg/raster/source/chunk_grid.h"

#include <gdal_priv.h>

#include <set>

#include "alg/raster/source/vrt_sources.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"

namespace tilewright::raster {
namespace {

/// A file of a mosaic up to this large is one unit, whatever its format.
constexpr double small_file_pixels = 2048.0 * 2048;

/// About how many pixels of strips are read at once.
constexpr double strip_pixels = 1 << 20;

bool has_driver(GDALRasterBand& band, const char* name) {
    GDALDataset* dataset = band.GetDataset();
    return dataset != nullptr && EQUAL(dataset->GetDriverName(), name);
}

/// How a file is stored.
struct Storage {
    explicit Storage(GDALRasterBand& band) {
        const QuietErrors quiet;
        band.GetBlockSize(&block.width, &block.height);
        is_in_strips = block.width >= band.GetXSize();
        // GDAL shows a TIFF of one compressed strip as rows, which have no offsets of their own.
        const bool can_seek = has_driver(band, "GTiff")
                                  ? block.height > 1 || is_uncompressed_tiff(band) ||
                                        band.GetMetadataItem("BLOCK_OFFSET_0_1", "TIFF") != nullptr
                                  : block.height >= band.GetYSize() || has_driver(band, "VRT");
        is_sequential = is_in_strips && !can_seek;
        const bool is_remote =
            band.GetDataset() != nullptr && is_remote_path(band.GetDataset()->GetDescription());
        least_side = is_remote ? 2 * ChunkGrid::step : ChunkGrid::step;
    }

    ImageSize block;
    bool is_in_strips;
    bool is_sequential;
    int least_side;  ///< Of a unit. Each is a request, if the file is remote.
};

/// The edges of the units, in pixels of the band as it is read.
struct Edges {
    std::set<int> xs;
    std::set<int> ys;

    explicit Edges(ImageSize size) : xs{0, size.width}, ys{0, size.height} {}

    /// Cuts a file that lies at `place` along its blocks. `block` is their size as they are read.
    void cut(const Box& place, const Storage& storage, Coord block, bool along_x, bool along_y) {
        const double rows = storage.is_in_strips
                                ? std::clamp(strip_pixels * std::min(block.y, 1.0) / place.width(),
                                             16 * std::min(block.y, 1.0), storage.least_side / 2.0)
                                : storage.least_side;
        const auto whole_blocks = [](double least, double side) {
            return std::max(1.0, std::max(1.0, std::round(least / side)) * side);
        };
        if (along_x && !storage.is_in_strips) {
            add(xs, place.min_x, place.max_x, whole_blocks(storage.least_side, block.x));
        }
        if (along_y) add(ys, place.min_y, place.max_y, whole_blocks(rows, block.y));
    }

    void cut_round(const Box& place) {
        for (const double x : {place.min_x, place.max_x}) add(xs, x);
        for (const double y : {place.min_y, place.max_y}) add(ys, y);
    }

    /// Cuts evenly between any two edges that are further apart than this.
    void cut_gaps(double longest, double side) {
        for (std::set<int>* edges : {&xs, &ys}) {
            const std::vector old(edges->begin(), edges->end());
            for (std::size_t i = 1; i < old.size(); ++i) {
                if (old[i] - old[i - 1] > longest) add(*edges, old[i - 1], old[i], side);
            }
        }
    }

    /// Whether no edge passes through the box.
    bool spare(const Box& place) const {
        const auto spares = [](const std::set<int>& edges, double from, double to) {
            const auto next =
                edges.upper_bound(static_cast<int>(std::clamp<double>(from + 1.5, 0, INT32_MAX)));
            return next == edges.end() || std::next(next) == edges.end() || *next >= to - 1.5;
        };
        return spares(xs, place.min_x, place.max_x) && spares(ys, place.min_y, place.max_y);
    }

  private:
    static void add(std::set<int>& edges, double edge) {
        if (edge > 0 && edge < *edges.rbegin()) edges.insert(static_cast<int>(std::lround(edge)));
    }

    static void add(std::set<int>& edges, double from, double to, double side) {
        to = std::min<double>(to, *edges.rbegin());
        for (auto i = static_cast<std::int64_t>(std::max(0.0, -from / side));
             from + static_cast<double>(i) * side < to; ++i) {
            add(edges, from + static_cast<double>(i) * side);
        }
    }
};

/// From pixels of the band inside the wrappers to pixels of the outer band as it is read.
struct Placement {
    Box shown;  ///< The part of the inner band that the outer one shows.
    Coord scale;

    Placement(const Wrapped& wrapped, GDALRasterBand& outer, ImageSize size)
        : shown(wrapped.to_inner(Rect{0, 0, outer.GetXSize(), outer.GetYSize()}.box())),
          scale{size.width / shown.width(), size.height / shown.height()} {}

    Box operator()(const Box& box) const {
        return {(box.min_x - shown.min_x) * scale.x, (box.min_y - shown.min_y) * scale.y,
                (box.max_x - shown.min_x) * scale.x, (box.max_y - shown.min_y) * scale.y};
    }
};

/// If the files lie in rows and columns, the units follow them, and are cut further as the first
/// file's format allows. Otherwise the units are so large that most files are inside one.
Edges cut_mosaic(const std::vector<VrtSource>& files, const Placement& placement, ImageSize size) {
    Edges edges(size);
    std::vector<Box> places;
    for (const VrtSource& file : files) {
        edges.cut_round(places.emplace_back(placement(file.place())));
    }
    const Box& typical = places[places.size() / 2];
    if (!std::ranges::all_of(places, [&](const Box& place) { return edges.spare(place); })) {
        edges = Edges(size);
        const double side =
            std::clamp(4 * std::max(typical.width(), typical.height()), 1024.0, 4096.0);
        edges.cut_gaps(0, std::ceil(side / ChunkGrid::step) * ChunkGrid::step);
        return edges;
    }

    double longest = 0;
    for (const Box& place : places) longest = std::max({longest, place.width(), place.height()});
    edges.cut_gaps(longest + 2, ChunkGrid::step);

    const QuietErrors quiet;
    const VrtSource& sample = files[files.size() / 2];
    if (typical.width() * typical.height() > small_file_pixels && sample.band() != nullptr) {
        const Storage storage(*sample.band());
        const Box one = sample.to_source({0, 0, 1, 1});
        const Coord block{storage.block.width * placement.scale.x / one.width(),
                          storage.block.height * placement.scale.y / one.height()};
        for (const Box& place : places) {
            if (storage.is_sequential) break;
            edges.cut(place, storage, block, edges.spare({place.min_x, 0, place.max_x, 0}),
                      edges.spare({0, place.min_y, 0, place.max_y}));
        }
    }
    return edges;
}

}  // namespace

GDALRasterBand* level_of(GDALRasterBand& band, ImageSize size) {
    const auto fits = [&](GDALRasterBand* level) {
        return level != nullptr && ImageSize{level->GetXSize(), level->GetYSize()} == size;
    };
    if (fits(&band)) return &band;
    for (int i = 0; i < band.GetOverviewCount(); ++i) {
        if (fits(band.GetOverview(i))) return band.GetOverview(i);
    }
    return nullptr;
}

bool is_uncompressed_tiff(GDALRasterBand& band) {
    return has_driver(band, "GTiff") &&
           band.GetDataset()->GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == nullptr;
}

ChunkAxis::ChunkAxis(std::span<const int> unit_edges, int step) {
    for (std::size_t unit = 0; unit + 1 < unit_edges.size(); ++unit) {
        unit_starts_.push_back(static_cast<int>(edges_.size()));
        edges_.push_back(unit_edges[unit]);
        while (unit_edges[unit + 1] - edges_.back() > step * 3 / 2) {
            edges_.push_back(edges_.back() + step);
        }
    }
    unit_starts_.push_back(static_cast<int>(edges_.size()));
    edges_.push_back(unit_edges.back());
}

Interval ChunkAxis::chunks_over(int first_pixel, int end_pixel) const {
    return {static_cast<int>(std::ranges::upper_bound(edges_, first_pixel) - edges_.begin()) - 1,
            static_cast<int>(std::ranges::lower_bound(edges_, end_pixel) - edges_.begin())};
}

Interval ChunkAxis::unit_of(int chunk) const {
    const auto next = std::ranges::upper_bound(unit_starts_, chunk);
    return {*std::prev(next), *next};
}

ChunkGrid::ChunkGrid(GDALRasterBand& band, ImageSize size) {
    GDALRasterBand* level = sources_of(band) ? nullptr : level_of(band, size);
    GDALRasterBand& outer = level != nullptr ? *level : band;
    const Wrapped wrapped(outer);
    const Placement placement(wrapped, outer, size);
    GDALRasterBand& inner = *wrapped.inner;

    Edges edges(size);
    if (const auto files = sources_of(inner); files && !files->empty()) {
        edges = cut_mosaic(*files, placement, size);
    } else {
        const Storage storage(inner);
        edges.cut(
            placement(Rect{0, 0, inner.GetXSize(), inner.GetYSize()}.box()), storage,
            {storage.block.width * placement.scale.x, storage.block.height * placement.scale.y},
            true, true);
        is_sequential = storage.is_sequential;
    }
    columns = {std::vector(edges.xs.begin(), edges.xs.end()), step};
    rows = {std::vector(edges.ys.begin(), edges.ys.end()), step};
}

}  // namespace tilewright::raster
