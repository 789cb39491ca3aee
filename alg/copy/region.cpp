#include "alg/copy/region.h"

#include "alg/features/source_file.h"
#include "alg/geometry/clip.h"
#include "frmts/port/error.h"

namespace tilewright::copy {
namespace {

using vector::GeometryType;
using vector::Shape;

std::vector<Box> boxes_of(const Bounds& bounds) {
    if (bounds.west <= bounds.east) return {Box::of(bounds)};
    return {Box::of(Bounds{bounds.west, bounds.south, 180, bounds.north}),
            Box::of(Bounds{-180, bounds.south, bounds.east, bounds.north})};
}

class Coverer {
  public:
    explicit Coverer(ZoomRange zooms) : zooms_(zooms) {}

    void cover(const HilbertCell& cell, const Shape& rings) {
        const Box box = Box::of(cell.tile());
        const int zoom = cell.tile().z;
        Shape& clipped = clipped_[zoom];
        clipper_.clip(rings, GeometryType::Polygon, box_of(rings.points), box, clipped);
        // An edge that was given in degrees may miss a tile boundary by rounding error. Ignore such
        // slivers.
        const double hair = 1e-6 / tiles_across(zooms_.max);
        if (total_area(clipped) <= 1e-4 * hair * hair ||
            !box_of(clipped.points).grown(-hair).has_area()) {
            return;
        }

        const bool is_inside = vector::follows_border(clipped, box);
        if (is_inside && total_area(clipped) < box.width() * box.height() / 2) return;
        for (int level = std::max(zoom, zooms_.min); level <= (is_inside ? zooms_.max : zoom);
             ++level) {
            add(level, cell.descendants(level));
        }
        for (unsigned step = 0; step < 4 && !is_inside && zoom < zooms_.max; ++step) {
            cover(cell.child(step), clipped);
        }
    }

    std::vector<TileSpan> spans() const {
        std::vector<TileSpan> all;
        for (const std::vector<TileSpan>& level : levels_) {
            all.insert(all.end(), level.begin(), level.end());
        }
        return all;
    }

  private:
    void add(int zoom, TileSpan span) {
        std::vector<TileSpan>& level = levels_[zoom];
        if (!level.empty() && level.back().end() == span.first) {
            level.back().count += span.count;
        } else {
            level.push_back(span);
        }
    }

    ZoomRange zooms_;
    vector::Clipper clipper_;
    std::array<Shape, max_zoom + 1> clipped_;
    std::array<std::vector<TileSpan>, max_zoom + 1> levels_;
};

}  // namespace

Region::Region(const Bounds& bounds) {
    for (const Box& box : boxes_of(bounds)) {
        add({{{box.min_x, box.min_y},
              {box.max_x, box.min_y},
              {box.max_x, box.max_y},
              {box.min_x, box.max_y}},
             {4}});
    }
}

Region::Region(const std::string& path) {
    vector::read_shapes(path, [&](OGRFeature& /*feature*/, GeometryType type, const Shape& shape) {
        if (type == GeometryType::Polygon) add(shape);
    });
    if (rings_.empty()) throw UsageError("{} has no polygons to use as a region", path);
}

void Region::add(const Shape& rings) {
    for (std::size_t i = 0; i < rings.size(); ++i) rings_.add(rings[i]);
}

void Region::clip(const Bounds& bounds) {
    const Shape whole = std::exchange(rings_, {});
    Shape part;
    for (const Box& box : boxes_of(bounds)) {
        vector::Clipper().clip(whole, GeometryType::Polygon, box_of(whole.points), box, part);
        add(part);
    }
}

std::vector<TileSpan> Region::spans(ZoomRange zooms) const {
    Coverer coverer(zooms);
    coverer.cover({}, rings_);
    return coverer.spans();
}

}  // namespace tilewright::copy
