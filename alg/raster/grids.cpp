#include "alg/raster/grids.h"

#include <ogr_feature.h>

#include <map>

#include "alg/features/attributes.h"
#include "alg/features/source_file.h"
#include "alg/geometry/clip.h"
#include "frmts/utfgrid/grid.h"

namespace tilewright::raster {
namespace {

using vector::GeometryType;
using vector::Shape;

/// Cells of four pixels in a tile of 256, which is what clients expect.
constexpr int grid_side = 64;

/// Calls `mark(x, y)` for each cell whose centre is inside the rings.
template <class Mark>
void fill(const Shape& rings, const Mark& mark) {
    std::vector<std::tuple<int, double, int>> crossings;
    for (std::size_t i = 0; i < rings.size(); ++i) {
        for (Coord from = rings[i].back(); const Coord to : rings[i]) {
            const auto row_from = [](double y) { return static_cast<int>(std::ceil(y - 0.5)); };
            for (int row = row_from(std::min(from.y, to.y)); row < row_from(std::max(from.y, to.y));
                 ++row) {
                crossings.emplace_back(
                    row, std::lerp(from.x, to.x, (row + 0.5 - from.y) / (to.y - from.y)),
                    to.y < from.y ? 1 : -1);
            }
            from = to;
        }
    }
    std::sort(crossings.begin(), crossings.end());
    int winding = 0;
    for (std::size_t i = 0; i + 1 < crossings.size(); ++i) {
        const auto [row, x, direction] = crossings[i];
        winding += direction;
        for (auto column = static_cast<int>(std::ceil(x - 0.5));
             winding > 0 && column + 0.5 < std::get<1>(crossings[i + 1]); ++column) {
            mark(column, row);
        }
    }
}

/// Calls `mark(x, y)` for each cell that a point or line is in.
template <class Mark>
void trace(const Shape& paths, bool joined, const Mark& mark) {
    for (std::size_t i = 0; i < paths.size(); ++i) {
        for (Coord from = paths[i].front(); const Coord to : paths[i]) {
            const int steps =
                joined ? static_cast<int>(4 * std::hypot(to.x - from.x, to.y - from.y)) + 1 : 1;
            for (int step = 1; step <= steps; ++step) {
                const double share = static_cast<double>(step) / steps;
                mark(static_cast<int>(std::lerp(from.x, to.x, share)),
                     static_cast<int>(std::lerp(from.y, to.y, share)));
            }
            from = to;
        }
    }
}

}  // namespace

GridMaker::GridMaker(const std::string& path) {
    vector::read_shapes(path, [&](OGRFeature& feature, GeometryType type, const Shape& shape) {
        parts_.push_back({attributes_.size(), type, shape, box_of(shape.points)});
        attributes_.push_back(vector::attributes_as_json(feature));
    });
}

void GridMaker::write(const Bounds& bounds, ZoomRange zooms, TileWriter& writer) const {
    descend({}, parts_, Box::of(bounds), zooms, writer);
}

void GridMaker::descend(TileId tile, const std::vector<Part>& parts, const Box& limit,
                        ZoomRange zooms, TileWriter& writer) const {
    if (!limit.tiles(tile.z).contains(TileRange::of(tile))) return;
    std::vector<Part> inside;
    vector::Clipper clipper;
    for (const Part& part : parts) {
        if (!part.box.intersects(Box::of(tile))) continue;
        Shape clipped;
        clipper.clip(part.shape, part.type, part.box, Box::of(tile), clipped);
        const Box box = box_of(clipped.points);
        if (!clipped.empty()) inside.push_back({part.feature, part.type, std::move(clipped), box});
    }
    if (inside.empty()) return;
    if (tile.z >= zooms.min) draw(tile, inside, writer);
    for (unsigned quadrant = 0; quadrant < 4 && tile.z < zooms.max; ++quadrant) {
        descend(tile.child(quadrant), inside, limit, zooms, writer);
    }
}

void GridMaker::draw(TileId tile, const std::vector<Part>& parts, TileWriter& writer) const {
    // Features are numbered from 1 here, and that number is their key.
    std::vector<std::size_t> owners(std::size_t{grid_side} * grid_side, 0);
    const double across = tiles_across(tile.z);
    for (const Part& part : parts) {
        Shape cells = part.shape;
        for (Coord& coord : cells.points) {
            coord = {(coord.x * across - tile.x) * grid_side,
                     (coord.y * across - tile.y) * grid_side};
        }
        const auto mark = [&](int x, int y) {
            if (x >= 0 && y >= 0 && x < grid_side && y < grid_side) {
                owners[y * grid_side + x] = part.feature + 1;
            }
        };
        if (part.type == GeometryType::Polygon) {
            fill(cells, mark);
        } else {
            trace(cells, part.type == GeometryType::Line, mark);
        }
    }

    utfgrid::Grid grid{grid_side, {}, {""}};
    StoredGrid stored;
    std::map<std::size_t, std::uint32_t> positions{{0, 0}};
    for (const std::size_t owner : owners) {
        const auto [known, is_new] = positions.try_emplace(owner, grid.keys.size());
        if (is_new) {
            stored.data.set(grid.keys.emplace_back(std::to_string(owner)), attributes_[owner - 1]);
        }
        grid.cells.push_back(known->second);
    }
    if (stored.data.empty()) return;
    stored.grid = utfgrid::encode(grid);
    writer.write_grid(tile, stored);
}

}  // namespace tilewright::raster
