#include "alg/vector/slice/dither.h"

#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t fewest_parts = 256;

struct TinyPart {
    TileIndex position;  ///< Along a Hilbert curve.
    Point cell;
    double area;
};

}  // namespace

bool dither_tiny_parts(const Shape& rings, TileId tile, std::int32_t extent, Geometry& squares,
                       Shape& others) {
    if (rings.size() < fewest_parts) return false;
    const double scale = static_cast<double>(extent) * tiles_across(tile.z);
    // The curve covers the tile and a margin of its own width, which holds any buffer.
    const int depth = static_cast<int>(std::bit_width(static_cast<unsigned>(3 * extent)));
    std::vector<TinyPart> tiny;
    std::vector<std::size_t> larger;
    for (std::size_t i = 0; i < rings.size(); ++i) {
        const double area = twice_area<double>(rings[i]) / 2 * scale * scale;
        const Box box = area > 0 && area < 1 ? box_of(rings[i]) : Box::world();
        if (area <= 0 || area >= 1 || std::max(box.width(), box.height()) * scale > 1.5) {
            larger.push_back(i);
            continue;
        }
        const auto cell_of = [&](double low, double high, std::uint32_t first) {
            return static_cast<std::int32_t>(
                std::floor((low + high) / 2 * scale - 1.0 * extent * first));
        };
        const Point cell{cell_of(box.min_x, box.max_x, tile.x),
                         cell_of(box.min_y, box.max_y, tile.y)};
        const auto on_curve = [&](std::int32_t units) {
            return static_cast<std::uint32_t>(std::max(0, units + extent));
        };
        tiny.push_back({index_of({depth, on_curve(cell.x), on_curve(cell.y)}), cell, area});
    }
    if (tiny.size() < fewest_parts) return false;

    others.clear();
    for (const std::size_t ring : larger) others.add(rings[ring]);
    squares.clear();
    std::ranges::stable_sort(tiny, {}, &TinyPart::position);
    double owed = 0;
    for (std::size_t i = 0; i < tiny.size(); ++i) {
        owed += tiny[i].area;
        if (owed < 0.5 || (i + 1 < tiny.size() && tiny[i + 1].position == tiny[i].position)) {
            continue;
        }
        const auto [x, y] = tiny[i].cell;
        squares.add(std::array<Point, 4>{{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}});
        owed -= 1;
    }
    return true;
}

}  // namespace tilewright::vector
