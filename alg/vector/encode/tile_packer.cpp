#include "alg/vector/encode/tile_packer.h"

#include <hwy/cache_control.h>

#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t remembered_tiles = 4096;
constexpr std::size_t largest_remembered_tile = 4096;

}  // namespace

TilePacker::TilePacker(const Options& options, std::span<const TileLayer> layers)
    : extent_(options.extent),
      most_bytes_(options.most_bytes()),
      layers_(layers),
      builder_(VectorTileBuilder::create(options.format)),
      compressor_(options.compression) {}

void TilePacker::add(std::span<const Piece> pieces, std::int32_t grid) {
    if (std::exchange(is_taken_, false)) builder_->clear();
    for (auto piece = pieces.begin(); piece != pieces.end();) {
        const std::uint32_t layer = piece->layer;
        builder_->begin_layer(layers_[layer].name, extent_ / grid, layers_[layer].keys,
                              layers_[layer].mixed_keys);
        for (; piece != pieces.end() && piece->layer == layer; ++piece) {
            if (pieces.end() - piece > 8) hwy::Prefetch(piece[8].feature.attributes.data());
            builder_->add(piece->feature);
        }
        builder_->end_layer();
    }
}

ByteView TilePacker::take() {
    if (std::exchange(is_taken_, true) || builder_->bytes().empty()) return {};
    const ByteView stored = compressor_.compress(builder_->bytes());
    // A tile that is too large is only a trial, and will be thinned.
    try {
        if (stored.size() <= most_bytes_) builder_->check_readable();
    } catch (const FormatError& error) {
        throw UsageError("{}; lower MAX_FEATURES, or leave out some fields", error.what());
    }
    return stored;
}

ByteView TilePacker::take_repeated() {
    if (builder_->bytes().size() > largest_remembered_tile) return take();
    if (repeated_.size() == remembered_tiles) repeated_.clear();
    Bytes& tile = repeated_[digest(builder_->bytes())];
    if (tile.empty()) tile = to_bytes(take());
    is_taken_ = true;
    return tile;
}

}  // namespace tilewright::vector
