#include "alg/vector/thin/area_passing.h"

#include <algorithm>

#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {
namespace {

/// The curve covers [-1, 3) tile widths, with 2^10 steps along the tile's own side.
constexpr int tile_bits = 10;
constexpr int curve_zoom = tile_bits + 2;

struct Stop {
    std::uint64_t key;  ///< For a hole its piece plus 1, above its position on the curve.
    Speck* speck;
    Coord centre;

    double area() const { return std::abs(speck->area); }
};

BulkVector<Stop> along_curve(std::span<Speck> specks, std::int32_t extent) {
    const auto step = [&](double units) {
        return static_cast<std::uint32_t>(
            std::clamp((units / extent + 1) * (1 << tile_bits), 0.0, (1 << curve_zoom) - 1.0));
    };
    BulkVector<Stop> stops;
    stops.reserve(specks.size());
    for (Speck& speck : specks) {
        const Coord centre = centre_of(speck.ring);
        const std::uint64_t owner = speck.area < 0 ? speck.piece + 1 : 0;
        const TileIndex position =
            index_of({curve_zoom, step(centre.x), step(centre.y)}) - first_index(curve_zoom);
        stops.push_back({owner << 2 * curve_zoom | position, &speck, centre});
    }
    std::ranges::stable_sort(stops, {}, &Stop::key);
    return stops;
}

bool encloses(std::span<const Point> ring, Coord place) {
    bool is_inside = false;
    for (Point from = ring.back(); const Point to : ring) {
        const bool spans = (from.y <= place.y) != (to.y <= place.y);
        is_inside ^=
            spans && from.x + (place.y - from.y) / (to.y - from.y) * (to.x - from.x) < place.x;
        from = to;
    }
    return is_inside;
}

/// Draws one speck of a run in place of all. `owed` is the area that rounding has lost so far.
std::uint32_t draw_survivor(std::span<const Stop> run, double& owed, RingResizer& resizer,
                            Geometry& rings) {
    double area = 0;
    Coord middle;
    Box box;
    for (const Stop& stop : run) {
        area += stop.area();
        middle = {middle.x + stop.centre.x * stop.area(), middle.y + stop.centre.y * stop.area()};
        for (const Point point : stop.speck->ring) box.add(point.x, point.y);
    }
    middle = {middle.x / area, middle.y / area};

    const Stop& survivor = *std::ranges::max_element(run, {}, [&](const Stop& stop) {
        const double distance = distance_between(stop.centre, middle);
        return stop.area() / (area + distance * distance);
    });
    // Polygons that lie on top of each other cover little more than the largest, and at most their
    // box.
    double stacked = 0;
    double largest = 0;
    for (const Stop& stop : run) {
        if (&stop != &survivor && !encloses(survivor.speck->ring, stop.centre)) continue;
        stacked += stop.area();
        largest = std::max(largest, stop.area());
    }
    area = std::min(area - stacked + largest, box.width() * box.height());

    // It moves toward the middle, to keep clear of other survivors, but still covers its own place.
    const double move =
        std::min(1.0, std::sqrt(area) / 2 / (distance_between(survivor.centre, middle) + 1e-9));
    const Coord centre{survivor.centre.x + move * (middle.x - survivor.centre.x),
                       survivor.centre.y + move * (middle.y - survivor.centre.y)};
    owed += area;
    owed -= resizer.resize(survivor.speck->ring, std::max(owed, area / 2), centre, rings);
    for (const Stop& stop : run) stop.speck->receiver = survivor.speck->piece;
    return survivor.speck->piece;
}

}  // namespace

void pass_area(std::span<Speck> specks, const AreaPassing& settings, RingResizer& resizer,
               Geometry& rings, BulkVector<std::uint32_t>& pieces) {
    // A cell has room for several survivors.
    int bits = settings.cell_bits;
    while (bits > -2 && std::ldexp(settings.extent, -bits) < 3 * std::sqrt(settings.min_area)) {
        --bits;
    }
    const int shift = 2 * (tile_bits - bits);

    const BulkVector<Stop> stops = along_curve(specks, settings.extent);
    for (auto first = stops.begin(); first != stops.end();) {
        double total = 0;
        auto end = first;
        for (; end != stops.end() && end->key >> shift == first->key >> shift; ++end) {
            total += end->area();
        }

        // Split the cell's specks into runs of about equal area.
        const double run_area = total / std::max(1.0, std::round(total / settings.min_area));
        double passed = 0;
        double owed = 0;
        for (auto at = first; first != end; first = at) {
            const double goal = run_area * (std::floor((passed + at->area() / 2) / run_area) + 1);
            for (passed += (at++)->area(); at != end && passed + at->area() / 2 < goal; ++at) {
                passed += at->area();
            }
            pieces.push_back(draw_survivor({first, at}, owed, resizer, rings));
        }
    }
}

}  // namespace tilewright::vector
