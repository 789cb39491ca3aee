// Adding vector tiles to those of an existing archive, and taking layers out of it.
#pragma once

#include <atomic>
#include <set>

#include "alg/copy/join.h"
#include "alg/copy/tile_jobs.h"

namespace tilewright::copy {

/// A sink for new tiles, in ascending order. It writes only the tiles that change.
class LayerUpdate : public TileSink {
  public:
    /// New tiles are in `compression`, and so are the changed ones.
    LayerUpdate(TileReader& old, std::set<std::string> removed_layers, Compression compression,
                std::size_t threads, TileSink& changes);

    void write(TileSpan span, ByteView data) override;

    /// Takes the removed layers out of the remaining tiles.
    void finish();

    /// After finish(): the zooms that have tiles.
    std::optional<ZoomRange> zooms() const;

    /// Whether some tile got larger than `size` by being joined.
    bool has_tile_over(std::size_t size);

  private:
    struct Worker {
        explicit Worker(Compression compression) : compressor(compression) {}

        TileJoiner joiner;
        Compressor compressor;
        std::size_t largest = 0;
    };

    std::optional<ByteView> rework(Worker& worker, int zoom, std::span<const Version> versions);

    TileReader& old_;
    std::set<std::string> removed_;
    Compression compression_;
    std::vector<TileSpan> written_;
    std::atomic<std::uint32_t> zooms_with_tiles_ = 0;  ///< A bit for each.
    PerWorker<Worker> workers_;
    TileJobs jobs_;
};

}  // namespace tilewright::copy
