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

/// The inside of a tile gives up at most this to pay for its borders: 29% of its density.
constexpr Level most_given_up = levels_in_doubling / 2;

using Place = std::array<float, 2>;

Place place_of(const Rank& rank) {
    constexpr auto cell = static_cast<float>(1 / Rank::cells_in_tile);
    return {static_cast<float>(rank.middle[0]) * cell - 1,
            static_cast<float>(rank.middle[1]) * cell - 1};
}

/// To the nearer side, and negative in the buffer.
float inset(float coordinate) {
    return std::min(coordinate, 1 - coordinate);
}

int side_near(Place place, int axis) {
    return 2 * axis + (place[axis] > 0.5F ? 1 : 0);
}

int stretch_at(float along) {
    return std::clamp(static_cast<int>(along * stretches_in_side), 0, stretches_in_side - 1);
}

/// What a stretch of border wants near it: all up to one level, and nothing above another.
struct Demand {
    Level keep_up_to = 0;
    Level drop_above = every_level;
};

using Demands = std::array<std::array<Demand, stretches_in_side>, 4>;

/// A stretch asks for no more than crosses it, so a city near an empty border is not favoured.
Demands demands_of(std::span<const Rank> order, TileId tile, const Surroundings& surroundings,
                   const Options& options) {
    const float buffer = static_cast<float>(options.buffer) / static_cast<float>(options.extent);
    std::array<float, 4> strip_inside{};
    strip_inside.fill(std::max(0.0F, strip_width - buffer));
    // Buffers do not reach across the antimeridian.
    if (tile.x == 0) strip_inside[0] = strip_width;
    if (tile.x + 1 == tiles_across(tile.z)) strip_inside[1] = strip_width;

    std::array<std::array<std::vector<Level>, stretches_in_side>, 4> crossing;
    for (const Rank& rank : order) {
        const Place place = place_of(rank);
        for (int axis = 0; axis < 2 && rank.by_level_alone; ++axis) {
            const int side = side_near(place, axis);
            if (inset(place[axis]) >= strip_inside[side]) continue;
            const int own = stretch_at(place[1 - axis]);
            for (int at = std::max(own - 1, 0); at <= own + 1 && at < stretches_in_side; ++at) {
                crossing[side][at].push_back(rank.level);
            }
        }
    }
    Demands demands;
    for (std::size_t side = 0; side < demands.size(); ++side) {
        const std::optional<Level> beyond = surroundings.sides[side];
        if (!beyond) continue;
        const Level agreed = *beyond == every_level ? *beyond : std::min(*beyond, surroundings.own);
        for (int at = 0; at < stretches_in_side; ++at) {
            // The levels ascend. The last few are near twins, which say nothing about density.
            const std::vector<Level>& levels = crossing[side][at];
            const Level needed =
                levels.empty() ? 0 : levels[levels.size() * 31 / 32] + levels_in_doubling / 2;
            demands[side][at] = {std::min(needed, agreed), needed > agreed ? agreed : every_level};
        }
    }
    return demands;
}

/// The stretch of border that a piece follows, if the fade is wider than `width`.
struct Sighting {
    int side;
    int stretch;
    float width;
};

/// A piece looks along a line drawn by lot, and follows the nearer border on it with a chance that
/// falls with the distance, along an S-curve. That blends the sides and their stretches with no
/// edge between them.
Sighting look_from(const Rank& rank) {
    const Place place = place_of(rank);
    const std::uint64_t lots =
        scatter(std::uint64_t{std::bit_cast<std::uint32_t>(rank.middle)} << 16 | rank.level);
    const auto lot = [&](int shift) {
        return (static_cast<float>(lots >> shift & 0xFFFF) + 0.5F) / 65536;
    };
    const Place direction{lot(0), 1 - lot(0)};
    const Place steps{(std::max(inset(place[0]), 0.0F) + least_distance) / direction[0],
                      (std::max(inset(place[1]), 0.0F) + least_distance) / direction[1]};
    const int axis = steps[1] < steps[0] ? 1 : 0;
    const float sideways = steps[axis] * direction[1 - axis];
    const float distance =
        steps[axis] * std::sqrt(direction[0] * direction[0] + direction[1] * direction[1]);
    return {side_near(place, axis),
            stretch_at(place[1 - axis] + (lot(16) < 0.5F ? sideways : -sideways)),
            2 * distance / (lot(32) + lot(48))};
}

Demand demand_on(const Rank& rank, Sighting seen, const Demands& demands) {
    return rank.by_level_alone && seen.width < widest_fade ? demands[seen.side][seen.stretch]
                                                           : Demand();
}

}  // namespace

void trim_for_feathering(std::vector<Rank>& order, TileId tile, std::size_t fitting,
                         const Options& options) {
    // These are enough to make up for what sparser borders take away.
    const std::size_t inside = 3 * fitting / 2 + 32;
    if (order.size() <= inside) return;
    const Demands most = demands_of(
        order, tile, {every_level, {every_level, every_level, every_level, every_level}}, options);
    const auto is_useless = [&](const Rank& rank) {
        const Place place = place_of(rank);
        if (std::min(inset(place[0]), inset(place[1])) < strip_width) return false;
        return rank.level > demand_on(rank, look_from(rank), most).keep_up_to;
    };
    order.erase(std::remove_if(order.begin() + static_cast<std::ptrdiff_t>(inside), order.end(),
                               is_useless),
                order.end());
}

std::size_t feather(std::vector<Rank>& order, TileId tile, const Surroundings& surroundings,
                    const Options& options) {
    const Demands demands = demands_of(order, tile, surroundings, options);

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
        if (rank.level > demand.drop_above) {
            unwanted.push_back(std::uint64_t{~width} << 32 | i);
            changes |= rank.level < surroundings.own;
        } else if (rank.level + most_given_up < surroundings.own) {
            safe.push_back(i);
        } else if (rank.level <= demand.keep_up_to) {
            wanted.push_back(std::uint64_t{width} << 32 | i);
            changes |= rank.level > surroundings.own;
        } else {
            others.push_back(i);
        }
    }
    if (!changes) return order.size();

    sort_keys(wanted);
    sort_keys(unwanted);
    std::vector<Rank> feathered;
    feathered.reserve(order.size());
    const auto append = [&](const auto& keys) {
        for (const auto key : keys) feathered.push_back(order[static_cast<std::uint32_t>(key)]);
    };
    append(safe);
    append(wanted);
    append(others);
    append(unwanted);
    order = std::move(feathered);
    return order.size() - unwanted.size();
}

}  // namespace tilewright::vector
