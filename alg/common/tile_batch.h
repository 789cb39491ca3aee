// Finished tiles on their way from a worker to the writer.
#pragma once

#include "frmts/tileset/tile_writer.h"

namespace tilewright {

class TileBatch : public TileSink {
  public:
    void write(TileSpan span, ByteView data) override {
        bytes_.append(data);
        tiles_.push_back({span, data.size()});
    }

    void write_to(TileSink& sink) const {
        RecordReader in(bytes_);
        for (const Tile& tile : tiles_) sink.write(tile.span, in.bytes(tile.size));
    }

    /// How much of the whole job is done once this has been written.
    double progress = 0;

  private:
    struct Tile {
        TileSpan span;
        std::size_t size;
    };

    ByteBuffer bytes_;
    BulkVector<Tile> tiles_;
};

}  // namespace tilewright
