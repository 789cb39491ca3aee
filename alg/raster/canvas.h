// The pixels of an existing raster archive: decoded in parallel, cached, and changed in place.
#pragma once

#include <functional>
#include <list>
#include <map>

#include "alg/common/block_store.h"
#include "alg/raster/options.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::raster {

/// A stored tile as pixels or heights of the size in `options`. One of another size is scaled.
Image decode_tile(ByteView stored, Compression declared, const Options& options);

/// One thread at a time may use it.
class Canvas {
  public:
    /// Null where there is no tile. It may be called from several threads at once.
    using Visit = std::function<void(TileId, const Image*)>;

    Canvas(TileReader& reader, const Options& options, const Resources& resources,
           std::size_t cache_bytes);

    /// Visits each tile of `range` once. Those for which `keep` holds go into the cache.
    void read(const TileRange& range, const Visit& visit, const std::function<bool(TileId)>& keep);

    /// Whether read() would find the tile without going to the archive.
    bool has(TileId tile) const {
        return cached_.contains(tile) || edits_.contains(index_of(tile));
    }
    std::size_t capacity() const { return capacity_; }

    /// Lets `change` work on a tile's pixels. It returns the part that it altered, in pixels.
    void edit(TileId tile, const std::function<Box(Image&)>& change);

    /// The tiles that have been altered, by index, and the box round what was.
    BlockStore& edits() { return edits_; }
    const Box& edited_box() const { return edited_box_; }

  private:
    struct Cached {
        Image image;
        std::list<TileId>::iterator age;
    };

    void remember(TileId tile, Image image);
    bool visit_known(TileId tile, const Visit& visit);

    TileReader& reader_;
    const Options& options_;
    std::size_t threads_;
    std::size_t capacity_;
    std::map<TileId, Cached> cached_;
    std::list<TileId> by_age_;
    BlockStore edits_;
    Box edited_box_;
    Image scratch_;
};

}  // namespace tilewright::raster
