#include "alg/vector/tile_encoder.h"

#include <algorithm>

#include "alg/vector/crowd.h"
#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

/// Where pieces have this many bytes of geometry each, detail is given up before features are.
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
    : options_(options), ranker_(options), finisher_(options), packer_(options, layers) {}

void TileEncoder::read_pieces(TileSpan span, std::span<const Group> groups) {
    span_ = span;
    zoom_ = zoom_at(span.first);
    candidates_.clear();
    pieces_.clear();
    std::size_t count = 0;
    for (const Group& group : groups) count += group.count;
    pieces_.reserve(count);
    for (const Group& group : groups) {
        for (RecordReader in(group.records); !in.done();) pieces_.emplace_back().read(in);
    }
    if (!std::is_sorted(pieces_.begin(), pieces_.end())) std::sort(pieces_.begin(), pieces_.end());
}

bool TileEncoder::is_interior() const {
    return std::all_of(pieces_.begin(), pieces_.end(),
                       [](const Piece& piece) { return piece.fills_tile(); });
}

/// Drops the pieces that are not among the candidates.
void TileEncoder::keep_only_ranked() {
    if (candidates_.size() == pieces_.size()) return;
    constexpr std::uint32_t dropped = UINT32_MAX;
    std::vector<std::uint32_t> positions(pieces_.size(), dropped);
    for (const Rank& rank : candidates_) positions[rank.piece] = 0;
    std::uint32_t kept = 0;
    for (std::size_t i = 0; i < pieces_.size(); ++i) {
        if (positions[i] == dropped) continue;
        positions[i] = kept;
        pieces_[kept++] = pieces_[i];
    }
    for (Rank& rank : candidates_) rank.piece = positions[rank.piece];
    losses_.dropped_pieces[zoom_] += (pieces_.size() - kept) * span_.count;
    pieces_.resize(kept);
}

void TileEncoder::require_thinning(const char* limit, std::size_t value) const {
    if (options_.thinning != Thinning::None) return;
    throw UsageError(
        "tile {} is over {}={}, and THINNING=NONE drops nothing; raise {} or MINZOOM, or allow "
        "thinning",
        tile_at(span_.first).name(), limit, value, limit);
}

std::size_t TileEncoder::condense(TileIndex tile, std::span<const Group> groups,
                                  ByteBuffer& records) {
    read_pieces({tile}, groups);
    require_thinning("MAX_FEATURES", options_.max_features);
    candidates_ = ranker_.rank(pieces_, options_.most_candidates(zoom_));
    keep_only_ranked();
    for (const Piece& piece : pieces_) piece.write(records);
    return pieces_.size();
}

/// Most tiles need no ranking, and get none.
void TileEncoder::choose_candidates(Level deepest) {
    if (pieces_.size() > options_.most_features()) {
        require_thinning("MAX_FEATURES", options_.max_features);
    } else if (deepest == every_level) {
        return;
    }
    const std::size_t most = options_.most_candidates(zoom_);
    candidates_ = ranker_.rank(pieces_, most);
    candidates_.resize(std::min(candidates_.size(), most));
    std::erase_if(candidates_, [&](const Rank& rank) { return rank.level > deepest; });
    keep_only_ranked();
}

void TileEncoder::finish(double tolerance, bool coarse) {
    geometries_ = finisher_.finish(pieces_, tolerance, coarse);
    list_survivors();
}

void TileEncoder::list_survivors() {
    order_ = candidates_;
    std::erase_if(order_, [&](const Rank& rank) { return geometries_[rank.piece].empty(); });
}

/// Packs as many of the best pieces as MAX_FEATURES allows.
ByteView TileEncoder::pack_most() {
    if (order_.size() > room().features) {
        return packer_.pack(contents(), std::span(order_).first(room().features));
    }
    return is_interior() ? packer_.pack_repeated(contents()) : packer_.pack(contents());
}

/// Up to two screen pixels for many shapes, and whatever it takes for one that fills the limit.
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
std::optional<ByteView> TileEncoder::pack_whole(Level deepest) {
    choose_candidates(deepest);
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
    if (candidates_.empty()) {
        candidates_ = ranker_.rank(pieces_, pieces_.size());
        list_survivors();
    }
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

ByteView TileEncoder::encode(TileSpan span, std::span<const Group> groups, Level deepest) {
    read_pieces(span, groups);
    const std::optional<ByteView> whole = pack_whole(deepest);
    return whole ? *whole : thin();
}

Draft TileEncoder::draft(TileIndex tile, std::span<const Group> groups) {
    read_pieces({tile}, groups);
    const std::optional<ByteView> whole = pack_whole(every_level);
    if (whole || is_interior()) {
        return {every_level, std::make_shared<const Bytes>(to_bytes(whole ? *whole : thin()))};
    }
    const std::size_t fitting =
        guess_is_near_ ? guess_ : packer_.estimate(contents(), order_, room(), guess_);
    const Level cut = order_[std::min(fitting, order_.size() - 1)].level;
    const std::size_t survivors = order_.size();
    trim_for_feathering(order_, tile_at(tile), fitting, options_);
    losses_.dropped_pieces[zoom_] += survivors - order_.size();
    return {cut, std::make_shared<const Bytes>(Crowd::write(contents(), order_, fitting))};
}

ByteView TileEncoder::complete(TileIndex tile, ByteView draft, const Surroundings& surroundings) {
    if (surroundings.own == every_level) return draft;
    Crowd crowd(draft);
    thinned_ = crowd.thin(tile_at(tile), surroundings, options_, packer_);
    losses_.dropped_pieces[zoom_at(tile)] += crowd.size() - thinned_.count;
    return thinned_.tile;
}

}  // namespace tilewright::vector
