// Writing an archive as bytes by tile, whatever its container.
#pragma once

#include <array>
#include <optional>
#include <set>

#include "frmts/tileset/occupancy.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright {

/// Where a tiler puts its tiles. One thread at a time may call it.
class TileSink {
  public:
    virtual ~TileSink() = default;

    /// Gives every tile of `span` these bytes. Each tile comes once. Any order works, and
    /// ascending order is the quickest.
    virtual void write(TileSpan span, ByteView data) = 0;
};

/// Makes a new archive. Destroying the writer before finish() leaves nothing behind.
class TileWriter : public TileSink {
  public:
    /// Returns false if the container cannot hold UTFGrids.
    virtual bool write_grid(TileId /*tile*/, const StoredGrid& /*grid*/) { return false; }

    /// Keeps some bytes in the archive, where other programs do not look. Call it at most once.
    /// Returns false if the container has no such place.
    virtual bool attach(ByteView /*bytes*/) { return false; }

    /// Stores the metadata as it is given, and gives the archive its name.
    virtual void finish(const Metadata& metadata) = 0;
};

/// Passes tiles on, except some.
class SkippingSink : public TileSink {
  public:
    SkippingSink(TileSink& sink, const std::set<TileIndex>& skipped)
        : sink_(sink), skipped_(skipped) {}

    void write(TileSpan span, ByteView data) override {
        for (TileIndex index = span.first; index < span.end(); ++index) {
            if (!skipped_.contains(index)) sink_.write({index}, data);
        }
    }

  private:
    TileSink& sink_;
    const std::set<TileIndex>& skipped_;
};

/// Passes tiles on, and notes where they are.
class TileTally : public TileSink {
  public:
    explicit TileTally(TileSink& sink) : sink_(sink) {}

    void write(TileSpan span, ByteView data) override;

    bool empty() const { return !zooms_; }
    const std::optional<ZoomRange>& zooms() const { return zooms_; }

    /// Sets the zooms, and whichever of the bounds and the centre are not set yet. The bounds are
    /// the part of `data_bounds` that has tiles, and the centre is at a tile.
    void describe(Metadata& metadata, const Bounds& data_bounds) const;

  private:
    TileSink& sink_;
    std::optional<ZoomRange> zooms_;
    std::array<Box, max_zoom + 1> covered_;
    Occupancy occupancy_;
};

}  // namespace tilewright
