// Making the one tile of an output from what its inputs have there.
#pragma once

#include "alg/copy/seams.h"
#include "alg/copy/tile_filter.h"
#include "frmts/compression/gzip_editor.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::copy {

/// Whether an input marks its missing heights in another way than the output does.
bool needs_recoding(const Input& input, const ImageOptions& output);

/// Not thread-safe: give each thread its own.
class Combiner {
  public:
    /// A Version's source is a position in `inputs`. `seams` may be null.
    Combiner(std::span<const Input> inputs, const Metadata& output, const ImageOptions& image,
             const NameFilter& filter, Seams* seams);

    /// Filters, joins and transcodes vector layers, or lays each image over those before it; equal
    /// ones count once. A single version that needs none of that, nor needs_recoding(), is only
    /// compressed anew. Empty if nothing is left. Valid until the next call.
    ByteView combine(TileId tile, std::span<const Version> versions);

    /// What the output's format could not hold, since the last call.
    JoinChanges take_changes();

  private:
    /// A tile without its compression.
    struct Plain {
        TileFormat format;
        Compression compression;
        ByteView data;
    };

    void unpack(TileId tile, const Version& version);
    std::optional<ByteView> combine_layers(TileId tile, std::span<const Version> versions);
    Bytes combine_images(TileId tile, std::span<const Version> versions);

    std::span<const Input> inputs_;
    ImageOptions image_;
    Seams* seams_;
    TileFormat format_;
    bool is_filtered_;
    TileFilter filter_;
    Compression compression_;
    Compressor compressor_;
    TileJoiner joiner_;
    std::optional<GzipEditor> editor_;  ///< For a filter that leaves the first layers as they are.
    std::vector<Plain> contents_;
    std::vector<Bytes> unpacked_;
    Bytes image_bytes_;
};

}  // namespace tilewright::copy
