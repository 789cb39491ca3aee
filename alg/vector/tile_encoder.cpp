#include "alg/vector/tile_encoder.h"

#include <algorithm>

#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

/// Tiles that lie inside the same polygons are equal, and are compressed once.
constexpr std::size_t remembered_tiles = 4096;
constexpr std::size_t largest_remembered_tile = 4096;

/// Where pieces have this many bytes of geometry each, detail is given up before features are.
constexpr std::size_t detailed_piece = 256;
constexpr double coarsening_step = 1.4;

/// Thinning aims for the first share of the size limit, and stops at anything above the second.
constexpr double aimed_share = 0.96;
constexpr double enough_share = 0.88;

/// How many pieces that are each too big for the room left may be passed over for smaller ones.
constexpr int most_skips = 32;

}  // namespace

void Losses::add(const Losses& other) {
    for (int zoom = 0; zoom <= highest_zoom; ++zoom) {
        dropped_pieces[zoom] += other.dropped_pieces[zoom];
        coarsened_tiles[zoom] += other.coarsened_tiles[zoom];
    }
}

TileEncoder::TileEncoder(const Options& options, std::span<const LayerKeys> layers)
    : options_(options),
      layers_(layers),
      ranker_(options),
      finisher_(options),
      compressor_(options.compression) {}

void TileEncoder::read_pieces(TileSpan span, std::span<const Group> groups) {
    span_ = span;
    zoom_ = zoom_at(span.first);
    order_.clear();
    std::size_t count = 0;
    for (const Group& group : groups) count += group.count;
    pieces_.clear();
    pieces_.reserve(count);
    for (const Group& group : groups) {
        for (RecordReader in(group.records); !in.done();) pieces_.emplace_back().read(in);
    }
    if (!std::is_sorted(pieces_.begin(), pieces_.end())) std::sort(pieces_.begin(), pieces_.end());
}

/// Drops the other pieces, and leaves the new positions of these in order_.
void TileEncoder::keep_only(std::span<const std::uint32_t> positions) {
    constexpr std::uint32_t dropped = UINT32_MAX;
    std::vector<std::uint32_t> ranks(pieces_.size(), dropped);
    for (std::uint32_t rank = 0; rank < positions.size(); ++rank) ranks[positions[rank]] = rank;
    order_.resize(positions.size());
    std::uint32_t kept = 0;
    for (std::size_t i = 0; i < pieces_.size(); ++i) {
        if (ranks[i] == dropped) continue;
        order_[ranks[i]] = kept;
        pieces_[kept++] = pieces_[i];
    }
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

std::size_t TileEncoder::condense(TileSpan span, std::span<const Group> groups,
                                  ByteBuffer& records) {
    read_pieces(span, groups);
    require_thinning("MAX_FEATURES", options_.max_features);
    keep_only(ranker_.rank(pieces_));
    for (const Piece& piece : pieces_) piece.write(records);
    return pieces_.size();
}

void TileEncoder::cut_to_most_features() {
    if (options_.max_features == 0 || pieces_.size() <= options_.max_features) return;
    require_thinning("MAX_FEATURES", options_.max_features);
    keep_only(std::span<const std::uint32_t>(ranker_.rank(pieces_)).first(options_.max_features));
}

/// Leaves out the pieces whose geometry is empty.
void TileEncoder::build(std::span<const ByteView> geometries) {
    builder_.clear();
    for (std::size_t i = 0; i < pieces_.size();) {
        const std::uint32_t layer = pieces_[i].layer;
        builder_.begin_layer(layers_[layer].name, options_.extent, layers_[layer].keys);
        for (; i < pieces_.size() && pieces_[i].layer == layer; ++i) {
            const mvt::EncodedFeature& feature = pieces_[i].feature;
            if (!geometries[i].empty()) {
                builder_.add({feature.id, feature.type, feature.attributes, geometries[i]});
            }
        }
        builder_.end_layer();
    }
}

ByteView TileEncoder::pack(std::span<const ByteView> geometries) {
    build(geometries);
    return builder_.bytes().empty() ? ByteView() : compressor_.compress(builder_.bytes());
}

ByteView TileEncoder::pack_repeated() {
    build(geometries_);
    if (builder_.bytes().size() > largest_remembered_tile) {
        return compressor_.compress(builder_.bytes());
    }
    if (repeated_.size() == remembered_tiles) repeated_.clear();
    Bytes& tile = repeated_[digest(builder_.bytes())];
    if (tile.empty()) tile = to_bytes(compressor_.compress(builder_.bytes()));
    return tile;
}

ByteView TileEncoder::encode(TileSpan span, std::span<const Group> groups) {
    read_pieces(span, groups);
    cut_to_most_features();
    geometries_ = finisher_.finish(pieces_, options_.tolerance_at(zoom_), false);
    const bool is_interior = std::all_of(pieces_.begin(), pieces_.end(),
                                         [](const Piece& piece) { return piece.fills_tile(); });
    ByteView tile = is_interior ? pack_repeated() : pack(geometries_);
    if (fits(tile)) return tile;

    require_thinning("MAX_SIZE", options_.max_size);
    tile = coarsen(tile);
    return fits(tile) ? tile : thin(tile.size());
}

/// Dropping a country or an ocean is worse than drawing it with fewer points.
ByteView TileEncoder::coarsen(ByteView tile) {
    const double usual = options_.tolerance_at(zoom_);
    double tolerance = usual;
    while (!fits(tile) && tolerance < options_.extent) {
        std::size_t total = 0;
        std::size_t largest = 0;
        for (const ByteView geometry : geometries_) {
            total += geometry.size();
            largest = std::max(largest, geometry.size());
        }
        // Up to two screen pixels for many shapes, and whatever it takes for one that fills the
        // limit.
        const bool detailed =
            total > detailed_piece * pieces_.size() && tolerance < options_.extent / 256.0;
        if (!detailed && 2 * largest < options_.max_size) break;
        tolerance = std::max(0.5, tolerance * coarsening_step);
        geometries_ = finisher_.finish(pieces_, tolerance, true);
        tile = pack(geometries_);
    }
    if (tolerance > usual) losses_.coarsened_tiles[zoom_] += span_.count;
    return tile;
}

/// Searches for how many of the best pieces fit, guessing each time from the sizes so far.
ByteView TileEncoder::thin(std::size_t whole_size) {
    if (order_.empty()) order_ = ranker_.rank(pieces_);
    std::erase_if(order_, [&](std::uint32_t piece) { return geometries_[piece].empty(); });
    const std::size_t candidates = order_.size();
    const auto limit = static_cast<double>(options_.max_size);

    struct Trial {
        std::size_t count;
        double size;
    };
    Trial under{0, 0};
    Trial over{order_.size(), static_cast<double>(whole_size)};
    thinned_.clear();
    std::vector<ByteView> chosen;
    for (int trials = 0, skips = 0; under.size < enough_share * limit; ++trials) {
        if (over.count - under.count <= 1) {
            if (under.count + 1 >= order_.size() || ++skips > most_skips) break;
            order_.erase(order_.begin() + static_cast<std::ptrdiff_t>(under.count));
            over = {order_.size() + 1, std::max(over.size, static_cast<double>(whole_size))};
        }
        // Pieces of very different sizes mislead the guess, so every third trial just halves.
        const double share =
            trials % 3 == 2 ? 0.5 : (aimed_share * limit - under.size) / (over.size - under.size);
        const std::size_t count =
            under.count +
            std::max<std::size_t>(
                1, static_cast<std::size_t>(share * static_cast<double>(over.count - under.count)));
        chosen.assign(pieces_.size(), {});
        for (const std::uint32_t piece : std::span(order_).first(count)) {
            chosen[piece] = geometries_[piece];
        }
        const ByteView tile = pack(chosen);
        (fits(tile) ? under : over) = Trial{count, static_cast<double>(tile.size())};
        if (fits(tile)) thinned_.assign(tile.begin(), tile.end());
    }
    losses_.dropped_pieces[zoom_] += (candidates - under.count) * span_.count;
    return thinned_;
}

}  // namespace tilewright::vector
