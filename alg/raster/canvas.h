// The pixels of an existing raster archive: decoded in parallel, cached, and changed in place.
#pragma once

#include <functional>
#include <list>
#include <map>

#include "alg/common/block_store.h"
#include "alg/options/raster_options.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::raster {

/// A stored tile as pixels or heights of the size in `options`. One of another size is scaled.
Image decode_tile(ByteView stored, Compression declared, const Options& options);

/// One thread at a time may use it.
class Canvas {
  public:
    /// Null where there is no tile. It may be called from several threads at once.
    using Visit = std::function<void(TileId, const Image*)>;

    /// Works on a tile's pixels, which are blank if the archive has no such tile. It returns
    /// whether it altered any.
    using Change = std::function<bool(Image&, bool is_stored)>;

    Canvas(std::shared_ptr<TileReader> reader, const Options& options, const Resources& resources,
           std::size_t cache_bytes, bool for_update);

    /// Visits each tile of `range` once. Those for which `keep` holds go into the cache.
    void read(const TileRange& range, const Visit& visit, const std::function<bool(TileId)>& keep);

    /// Whether read() would find the tile without going to the archive.
    bool has(TileId tile) const {
        return cached_.contains(tile) || edits_.contains(index_of(tile));
    }
    std::size_t capacity() const { return capacity_; }

    void edit(TileId tile, const Change& change);
    bool has_edits() const { return has_edits_; }

    /// The tiles that have been altered, by index. Throws an IoError if `current` shows that
    /// another program has changed one of them since it was first read.
    BlockStore& edits_for(TileReader& current);

  private:
    struct Cached {
        Image image;
        std::list<TileId>::iterator age;
        bool is_dirty = false;  ///< Whether it is newer than edits_ has it.
    };

    void remember(TileId tile, Image image);
    void write_back(TileId tile, Cached& cached);
    bool visit_known(TileId tile, const Visit& visit);
    void note_stored(TileId tile, ByteView stored);

    std::shared_ptr<TileReader> reader_;
    const Options& options_;
    std::size_t threads_;
    std::size_t capacity_;
    bool for_update_;
    std::map<TileId, Cached> cached_;
    std::list<TileId> by_age_;
    BlockStore edits_;
    bool has_edits_ = false;
    std::unordered_map<TileIndex, std::uint64_t> first_seen_;  ///< Hashes of the stored bytes.
};

}  // namespace tilewright::raster
