#include "alg/vector/encode/tile_encoder.h"

#include <algorithm>

#include "alg/vector/encode/oversized_tile.h"
#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

/// If pieces average more bytes of geometry than this, a tile is simplified before features are
/// dropped.
constexpr std::size_t detailed_piece = 256;
constexpr double coarsening_step = 1.4;

/// For a first guess at a tile's size: what a feature adds to its attributes and geometry, and how
/// much compression usually saves.
constexpr std::size_t feature_overhead = 4;
constexpr std::size_t usual_compression = 3;

}  // namespace

void Losses::add(const Losses& other) {
    for (int zoom = 0; zoom <= highest_zoom; ++zoom) {
        dropped_pieces[zoom] += other.dropped_pieces[zoom];
        coarsened_tiles[zoom] += other.coarsened_tiles[zoom];
    }
}

TileEncoder::TileEncoder(const Options& options, std::span<const LayerKeys> layers)
    : options_(options), candidates_(options), finisher_(options), packer_(options, layers) {}

bool TileEncoder::is_interior() const {
    return std::all_of(pieces_.begin(), pieces_.end(),
                       [](const Piece& piece) { return piece.fills_tile(); });
}

void TileEncoder::require_thinning(const char* limit, std::size_t value) const {
    if (options_.thinning != Thinning::None) return;
    throw UsageError(
        "tile {} is over {}={}, and THINNING=NONE drops nothing; raise {} or MINZOOM, or allow "
        "thinning",
        tile_at(span_.first).name(), limit, value, limit);
}

void TileEncoder::finish(double tolerance, bool coarse) {
    geometries_ = finisher_.finish(pieces_, tolerance, coarse);
    list_survivors();
}

void TileEncoder::list_survivors() {
    order_.assign(candidates_.ranks().begin(), candidates_.ranks().end());
    std::erase_if(order_, [&](const Rank& rank) { return geometries_[rank.piece].empty(); });
}

/// Packs as many of the best pieces as MAX_FEATURES allows.
ByteView TileEncoder::pack_most() {
    if (order_.size() > room().features) {
        return packer_.pack(contents(), std::span(order_).first(room().features));
    }
    return is_interior() ? packer_.pack_repeated(contents()) : packer_.pack(contents());
}

/// Whether to simplify further: up to two screen pixels if the shapes are detailed, and without
/// bound if one shape takes half the size limit.
bool TileEncoder::could_coarsen(double tolerance) const {
    std::size_t total = 0;
    std::size_t largest = 0;
    for (const ByteView geometry : geometries_) {
        total += geometry.size();
        largest = std::max(largest, geometry.size());
    }
    return (total > detailed_piece * pieces_.size() && tolerance < options_.extent / 256.0) ||
           (2 * largest >= room().bytes && tolerance < options_.extent);
}

/// Dropping a country or an ocean is worse than drawing it with fewer points.
ByteView TileEncoder::coarsen(ByteView tile) {
    const double usual = options_.tolerance_at(zoom_);
    double tolerance = usual;
    while (tile.size() > room().bytes && could_coarsen(tolerance)) {
        tolerance = std::max(0.5, tolerance * coarsening_step);
        finish(tolerance, true);
        tile = pack_most();
    }
    if (tolerance > usual) losses_.coarsened_tiles[zoom_] += span_.count;
    return tile;
}

std::size_t TileEncoder::guess_unpacked() const {
    std::size_t bytes = 0;
    for (std::size_t i = 0; i < pieces_.size(); ++i) {
        bytes += feature_overhead + pieces_[i].feature.attributes.size() + geometries_[i].size();
    }
    return TilePacker::guess_from(pieces_.size(), bytes / usual_compression, room().bytes);
}

/// Returns the tile if it fits. Otherwise it leaves order_ and guess_ ready for thinning.
std::optional<ByteView> TileEncoder::pack_whole(const TileInput& input, Density densest) {
    span_ = input.span;
    zoom_ = zoom_at(span_.first);
    if (input.count > room().features) require_thinning("MAX_FEATURES", options_.max_features);
    candidates_.read(input, densest);
    pieces_ = candidates_.pieces();
    losses_.dropped_pieces[zoom_] += (input.count - pieces_.size()) * span_.count;

    const double tolerance = options_.tolerance_at(zoom_);
    finish(tolerance, false);
    if (order_.size() > room().features && !could_coarsen(tolerance)) {
        guess_ = guess_unpacked();
        guess_is_near_ = false;
        return std::nullopt;
    }

    ByteView tile = pack_most();
    if (tile.size() > room().bytes) {
        require_thinning("MAX_SIZE", options_.max_size);
        tile = coarsen(tile);
    }
    if (tile.size() <= room().bytes && order_.size() <= room().features) return tile;
    candidates_.rank();
    list_survivors();
    const std::size_t packed = std::min(order_.size(), room().features);
    guess_ = std::min(packed, TilePacker::guess_from(packed, tile.size(), room().bytes));
    guess_is_near_ = TilePacker::is_near(tile.size(), room().bytes);
    return std::nullopt;
}

ByteView TileEncoder::thin() {
    thinned_ = packer_.fit(contents(), order_, room(), guess_);
    losses_.dropped_pieces[zoom_] += (order_.size() - thinned_.count) * span_.count;
    return thinned_.tile;
}

ByteView TileEncoder::encode(const TileInput& input, Density densest) {
    const std::optional<ByteView> whole = pack_whole(input, densest);
    return whole ? *whole : thin();
}

/// Whether the tile has no border to match.
bool TileEncoder::stands_alone() const {
    return zoom_ == 0 || is_interior();
}

std::size_t TileEncoder::estimate() {
    return packer_.estimate(contents(), order_, room(), guess_, guess_is_near_);
}

Density TileEncoder::cut_after(std::size_t fitting) const {
    return order_[std::min(fitting, order_.size() - 1)].density;
}

Density TileEncoder::cut_of(const TileInput& input) {
    return pack_whole(input, any_density) || stands_alone() ? any_density : cut_after(estimate());
}

PreparedTile TileEncoder::prepare(const TileInput& input) {
    const std::optional<ByteView> whole = pack_whole(input, any_density);
    if (whole || stands_alone()) return FinishedTile{to_block(whole ? *whole : thin())};
    const std::size_t fitting = estimate();
    const Density cut = cut_after(fitting);
    const std::size_t survivors = order_.size();
    trim_for_blending(order_, tile_at(span_.first), fitting, options_);
    losses_.dropped_pieces[zoom_] += survivors - order_.size();
    return RankedTile{cut, std::make_shared<const Bytes>(
                               OversizedTile::write(contents(), std::move(order_), fitting))};
}

ByteView TileEncoder::complete(TileIndex tile, const RankedTile& ranked,
                               const NeighbourCuts& cuts) {
    OversizedTile oversized(*ranked.record);
    thinned_ = oversized.thin(tile_at(tile), cuts, options_, packer_);
    losses_.dropped_pieces[zoom_at(tile)] += oversized.size() - thinned_.count;
    return thinned_.tile;
}

}  // namespace tilewright::vector
