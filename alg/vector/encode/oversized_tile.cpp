#include "alg/vector/encode/oversized_tile.h"

#include <cmath>

namespace tilewright::vector {
namespace {

/// Matching a sparser neighbour may leave a tile with as little as least_share of its limits. If it
/// would leave less, the tile is filled to refilled_share instead, and the border shows.
constexpr double least_share = 0.72;
constexpr double refilled_share = 0.82;

std::size_t share_of(std::size_t limit, double share) {
    return static_cast<std::size_t>(std::ceil(static_cast<double>(limit) * share));
}

}  // namespace

Bytes OversizedTile::write(Contents contents, std::vector<Rank> order, std::size_t fitting) {
    ByteBuffer records;
    renumber(order, contents.pieces.size(), [&](std::size_t piece) {
        Piece finished = contents.pieces[piece];
        finished.feature.geometry = contents.geometries[piece];
        finished.write(records);
    });
    Bytes bytes;
    bytes.reserve(2 * max_varint_size + order.size() * sizeof(Rank) + records.size());
    append_varint(bytes, fitting);
    append_varint(bytes, order.size());
    for (const Rank& rank : order) append_raw(bytes, rank);
    append(bytes, records.view());
    return bytes;
}

OversizedTile::OversizedTile(ByteView bytes) {
    RecordReader in(bytes);
    fitting_ = in.varint();
    order_.resize(in.varint());
    for (Rank& rank : order_) rank = in.raw<Rank>();
    pieces_.reserve(order_.size());
    geometries_.reserve(order_.size());
    while (!in.done()) {
        pieces_.emplace_back().read(in);
        geometries_.push_back(pieces_.back().feature.geometry);
    }
}

Fit OversizedTile::thin(TileId tile, const NeighbourCuts& cuts, const Options& options,
                        TilePacker& packer) {
    const std::size_t welcome = blend_borders(order_, tile, cuts, options);
    const Contents contents{pieces_, geometries_};
    const Room room{options.most_features(), options.most_bytes()};
    Fit fit = packer.fit(contents, std::span(order_).first(welcome), room, fitting_);
    if (welcome == order_.size() || fit.count >= share_of(room.features, least_share) ||
        fit.tile.size() >= share_of(room.bytes, least_share)) {
        return fit;
    }
    return packer.fit(
        contents, order_,
        {share_of(room.features, refilled_share), share_of(room.bytes, refilled_share)},
        share_of(fitting_, refilled_share));
}

}  // namespace tilewright::vector
