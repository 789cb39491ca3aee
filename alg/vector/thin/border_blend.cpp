#include "alg/vector/thin/border_blend.h"

#include <algorithm>
#include <cmath>

#include "alg/common/sort.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

// Lengths are in tiles.
constexpr float widest_fade = 0.5F;
constexpr float least_distance = 1.0F / 256;

/// What crosses a border is judged from the buffer, or with a narrow one from a strip this wide.
constexpr float strip_width = 1.0F / 64;
constexpr int stretches_in_side = 16;

/// The inside of a tile gives up at most 29% of its density to make room for denser borders.
constexpr Density most_given_up = steps_in_doubling / 2;

using Position = std::array<float, 2>;

Position position_of(const Rank& rank) {
    constexpr auto cell = static_cast<float>(1 / Rank::cells_in_tile);
    return {static_cast<float>(rank.middle[0]) * cell - 1,
            static_cast<float>(rank.middle[1]) * cell - 1};
}

/// To the nearer side, and negative in the buffer.
float inset(float coordinate) {
    return std::min(coordinate, 1 - coordinate);
}

int side_near(Position position, int axis) {
    return 2 * axis + (position[axis] > 0.5F ? 1 : 0);
}

int stretch_at(float along) {
    return std::clamp(static_cast<int>(along * stretches_in_side), 0, stretches_in_side - 1);
}

/// Near one sixteenth of a side: keep all pieces up to one density, and none above another.
struct Demand {
    Density keep_up_to = 0;
    Density drop_above = any_density;
};

using Demands = std::array<std::array<Demand, stretches_in_side>, 4>;

/// A stretch asks only for the density of what crosses it, so a city near an empty border gets no
/// extra share.
Demands demands_of(std::span<const Rank> order, TileId tile, const NeighbourCuts& cuts,
                   const Options& options) {
    const float buffer = static_cast<float>(options.buffer) / static_cast<float>(options.extent);
    std::array<float, 4> strip_inside{};
    strip_inside.fill(std::max(0.0F, strip_width - buffer));
    // Buffers do not reach across the antimeridian.
    if (tile.x == 0) strip_inside[0] = strip_width;
    if (tile.x + 1 == tiles_across(tile.z)) strip_inside[1] = strip_width;

    std::array<std::array<std::vector<Density>, stretches_in_side>, 4> crossing;
    for (const Rank& rank : order) {
        const Position position = position_of(rank);
        for (int axis = 0; axis < 2 && rank.by_density_alone; ++axis) {
            const int side = side_near(position, axis);
            if (inset(position[axis]) >= strip_inside[side]) continue;
            const int own = stretch_at(position[1 - axis]);
            for (int at = std::max(own - 1, 0); at <= own + 1 && at < stretches_in_side; ++at) {
                crossing[side][at].push_back(rank.density);
            }
        }
    }
    Demands demands;
    for (std::size_t side = 0; side < demands.size(); ++side) {
        const std::optional<Density> beyond = cuts.sides[side];
        if (!beyond) continue;
        const Density agreed = *beyond == any_density ? *beyond : std::min(*beyond, cuts.own);
        for (int at = 0; at < stretches_in_side; ++at) {
            // The densities ascend. The top 1/32 are nearly coincident pieces, and are ignored as
            // outliers.
            const std::vector<Density>& densities = crossing[side][at];
            const Density needed =
                densities.empty() ? 0
                                  : densities[densities.size() * 31 / 32] + steps_in_doubling / 2;
            demands[side][at] = {std::min(needed, agreed), needed > agreed ? agreed : any_density};
        }
    }
    return demands;
}

/// The stretch of border whose density a piece follows, if the fade is wider than `width`.
struct Sighting {
    int side;
    int stretch;
    float width;
};

/// Casts a ray from the piece in a random direction, and picks the nearer border on it with a
/// probability that falls with distance. That dithers between the sides and their stretches, so no
/// edge shows between them.
Sighting look_from(const Rank& rank) {
    const Position position = position_of(rank);
    const std::uint64_t randoms =
        scatter(std::uint64_t{std::bit_cast<std::uint32_t>(rank.middle)} << 16 | rank.density);
    const auto random = [&](int shift) {
        return (static_cast<float>(randoms >> shift & 0xFFFF) + 0.5F) / 65536;
    };
    const Position direction{random(0), 1 - random(0)};
    const Position steps{(std::max(inset(position[0]), 0.0F) + least_distance) / direction[0],
                         (std::max(inset(position[1]), 0.0F) + least_distance) / direction[1]};
    const int axis = steps[1] < steps[0] ? 1 : 0;
    const float sideways = steps[axis] * direction[1 - axis];
    const float distance =
        steps[axis] * std::sqrt(direction[0] * direction[0] + direction[1] * direction[1]);
    return {side_near(position, axis),
            stretch_at(position[1 - axis] + (random(16) < 0.5F ? sideways : -sideways)),
            2 * distance / (random(32) + random(48))};
}

Demand demand_on(const Rank& rank, Sighting seen, const Demands& demands) {
    return rank.by_density_alone && seen.width < widest_fade ? demands[seen.side][seen.stretch]
                                                             : Demand();
}

}  // namespace

void trim_for_blending(std::vector<Rank>& order, TileId tile, std::size_t fitting,
                       const Options& options) {
    // These are enough to make up for what sparser borders take away.
    const std::size_t inside = 3 * fitting / 2 + 32;
    if (order.size() <= inside) return;
    const Demands most = demands_of(
        order, tile, {any_density, {any_density, any_density, any_density, any_density}}, options);
    const auto is_useless = [&](const Rank& rank) {
        const Position position = position_of(rank);
        if (std::min(inset(position[0]), inset(position[1])) < strip_width) return false;
        return rank.density > demand_on(rank, look_from(rank), most).keep_up_to;
    };
    order.erase(std::remove_if(order.begin() + static_cast<std::ptrdiff_t>(inside), order.end(),
                               is_useless),
                order.end());
}

std::size_t blend_borders(std::vector<Rank>& order, TileId tile, const NeighbourCuts& cuts,
                          const Options& options) {
    const Demands demands = demands_of(order, tile, cuts, options);

    // Positive floats sort as their bits do.
    std::vector<std::uint64_t> wanted;
    std::vector<std::uint64_t> unwanted;
    std::vector<std::uint32_t> safe;
    std::vector<std::uint32_t> others;
    bool changes = false;
    for (std::uint32_t i = 0; i < order.size(); ++i) {
        const Rank& rank = order[i];
        const Sighting seen = look_from(rank);
        const Demand demand = demand_on(rank, seen, demands);
        const auto width = std::bit_cast<std::uint32_t>(seen.width);
        if (rank.density > demand.drop_above) {
            unwanted.push_back(std::uint64_t{~width} << 32 | i);
            changes |= rank.density < cuts.own;
        } else if (rank.density + most_given_up < cuts.own) {
            safe.push_back(i);
        } else if (rank.density <= demand.keep_up_to) {
            wanted.push_back(std::uint64_t{width} << 32 | i);
            changes |= rank.density > cuts.own;
        } else {
            others.push_back(i);
        }
    }
    if (!changes) return order.size();

    sort_keys(wanted);
    sort_keys(unwanted);
    std::vector<Rank> blended;
    blended.reserve(order.size());
    const auto append = [&](const auto& keys) {
        for (const auto key : keys) blended.push_back(order[static_cast<std::uint32_t>(key)]);
    };
    append(safe);
    append(wanted);
    append(others);
    append(unwanted);
    order = std::move(blended);
    return order.size() - unwanted.size();
}

}  // namespace tilewright::vector
