#include "alg/vector/encode/tile_packer.h"

#include <algorithm>
#include <functional>

#include "alg/common/sort.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t remembered_tiles = 4096;
constexpr std::size_t largest_remembered_tile = 4096;

/// The search aims at aimed_share of the size limit, and stops at any result above enough_share.
constexpr double aimed_share = 0.95;
constexpr double enough_share = 0.88;

constexpr int most_skips = 32;

struct Trial {
    std::size_t count = 0;
    double size = 0;
};

/// The next count to try, by linear interpolation between a trial that fits and one that does not.
/// Pieces of very different sizes mislead that, so `halve` bisects instead.
std::size_t between(Trial under, Trial over, double aim, bool halve) {
    const double share = halve ? 0.5 : (aim - under.size) / (over.size - under.size);
    const auto more =
        static_cast<std::size_t>(share * static_cast<double>(over.count - under.count));
    return under.count + std::max<std::size_t>(1, more);
}

}  // namespace

TilePacker::TilePacker(const Options& options, std::span<const LayerKeys> layers)
    : extent_(options.extent), layers_(layers), compressor_(options.compression) {}

template <class Position>
void TilePacker::build(Contents contents, std::size_t count, const Position& position) {
    builder_.clear();
    std::optional<std::uint32_t> layer;
    for (std::size_t i = 0; i < count; ++i) {
        const Piece& piece = contents.pieces[position(i)];
        const ByteView geometry = contents.geometries[position(i)];
        if (geometry.empty()) continue;
        if (layer != piece.layer) {
            if (layer) builder_.end_layer();
            layer = piece.layer;
            builder_.begin_layer(layers_[*layer].name, extent_, layers_[*layer].keys);
        }
        builder_.add({piece.feature.id, piece.feature.type, piece.feature.attributes, geometry});
    }
    if (layer) builder_.end_layer();
}

ByteView TilePacker::compress() {
    return builder_.bytes().empty() ? ByteView() : compressor_.compress(builder_.bytes());
}

ByteView TilePacker::pack(Contents contents) {
    build(contents, contents.pieces.size(), std::identity());
    return compress();
}

ByteView TilePacker::pack(Contents contents, std::span<const Rank> chosen) {
    chosen_.clear();
    for (const Rank& rank : chosen) chosen_.push_back(rank.piece);
    sort_keys(chosen_);
    build(contents, chosen_.size(), [&](std::size_t i) { return chosen_[i]; });
    return compress();
}

ByteView TilePacker::pack_repeated(Contents contents) {
    build(contents, contents.pieces.size(), std::identity());
    if (builder_.bytes().size() > largest_remembered_tile) return compress();
    if (repeated_.size() == remembered_tiles) repeated_.clear();
    Bytes& tile = repeated_[digest(builder_.bytes())];
    if (tile.empty()) tile = to_bytes(compress());
    return tile;
}

std::size_t TilePacker::guess_from(std::size_t count, std::size_t taken, std::size_t size) {
    const double guess = aimed_share * static_cast<double>(count) * static_cast<double>(size) /
                         static_cast<double>(taken + 1);
    return static_cast<std::size_t>(std::min<double>(guess, UINT32_MAX));
}

Fit TilePacker::fit(Contents contents, std::span<const Rank> order, Room room, std::size_t guess) {
    return search(contents, order, room, guess, false);
}

std::size_t TilePacker::estimate(Contents contents, std::span<const Rank> order, Room room,
                                 std::size_t guess, bool guess_is_near) {
    // Size follows count only if no one piece takes much of the room.
    bool is_fine = true;
    for (std::size_t i = 0; i < contents.pieces.size() && is_fine; ++i) {
        is_fine = contents.pieces[i].feature.attributes.size() + contents.geometries[i].size() <
                  room.bytes / 8;
    }
    if (is_fine && guess_is_near) return guess;
    return std::min(
        {search(contents, order, room, guess, is_fine).count, room.features, order.size()});
}

bool TilePacker::is_near(std::size_t taken, std::size_t size) {
    return taken > size - size / 4 && taken < size + size / 3;
}

Fit TilePacker::search(Contents contents, std::span<const Rank> order, Room room, std::size_t guess,
                       bool roughly) {
    const auto size = static_cast<double>(room.bytes);
    std::vector<Rank> left(order.begin(), order.end());
    Fit best;
    Trial under;
    std::optional<Trial> over;
    for (int trials = 1, skips = 0; under.size < enough_share * size; ++trials) {
        if (over && over->count == under.count + 1) {
            if (++skips > most_skips) break;
            left.erase(left.begin() + static_cast<std::ptrdiff_t>(under.count));
            over.reset();
        }
        const std::size_t most = std::min(room.features, left.size());
        if (under.count == most) break;
        const std::size_t count = over ? between(under, *over, aimed_share * size, trials % 3 == 0)
                                       : std::clamp(guess, under.count + 1, most);
        const ByteView tile = pack(contents, std::span(left).first(count));
        const std::size_t next_guess = guess_from(count, tile.size(), room.bytes);
        if (roughly && is_near(tile.size(), room.bytes)) return {next_guess, {}};
        const Trial trial{count, static_cast<double>(tile.size())};
        if (tile.size() > room.bytes) {
            over = trial;
            continue;
        }
        under = trial;
        best = {count, to_bytes(tile)};
        guess = next_guess;
    }
    return best;
}

}  // namespace tilewright::vector
