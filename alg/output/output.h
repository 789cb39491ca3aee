// A new archive that a tiler fills, whether it is the whole tileset or one shard of it.
#pragma once

#include "alg/options/values.h"
#include "alg/output/shard_record.h"

namespace tilewright {

/// The options are applied over `metadata`.
TilesetRecord start_tileset(const OptionValues& values, Metadata metadata = {});

/// The metadata to store with the tiles that `tally` has passed on. A raster without any gets blank
/// ones first, if its container must have tiles.
Metadata conclude_tileset(const TilesetRecord& tileset, TileTally& tally, const std::string& path,
                          Container container);

class Output : public TileSink {
  public:
    /// Creates the temporary file, so that a path that cannot be written fails before any work.
    /// The options are applied over `metadata`.
    Output(std::string path, Container container, const OptionValues& values,
           Metadata metadata = {});

    void write(TileSpan span, ByteView data) override { tally_.write(span, data); }

    const std::string& path() const { return path_; }
    Container container() const { return container_; }
    TileWriter& writer() { return *writer_; }

    /// After finish(): whether a whole tileset got no tiles from its tiler.
    bool is_blank() const { return is_blank_; }

    /// For the tiler to fill in.
    TilesetRecord& tileset() { return tileset_; }

    /// Null unless this is a shard. The tiler sets `input`, and for a raster `grey` and `orphans`.
    ShardRecord* shard_record() { return shard_ ? &*shard_ : nullptr; }

    void finish();

  private:
    std::string path_;
    Container container_;
    std::optional<ShardRecord> shard_;
    TilesetRecord tileset_;
    std::unique_ptr<TileWriter> writer_;
    TileTally tally_;
    bool is_blank_ = false;
};

}  // namespace tilewright
