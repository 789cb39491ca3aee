// Adding vector tiles to those of an existing archive, and taking layers out of it.
#pragma once

#include <atomic>
#include <set>

#include "alg/copy/join.h"
#include "alg/copy/tile_jobs.h"
#include "alg/vector/encode/refit.h"

namespace tilewright::copy {

/// A sink for new tiles, in ascending order. It writes only the tiles that change.
class LayerUpdate : public TileSink {
  public:
    /// New tiles are in the format and compression of `options`, and so are the changed ones. A
    /// tile that joining takes over a limit is thinned, with the options that `layers` has by name.
    /// Both must outlive it.
    LayerUpdate(TileReader& old, std::set<std::string> removed_layers,
                const vector::Options& options,
                const std::map<std::string, vector::LayerOptions>& layers, std::size_t threads,
                TileSink& changes);

    void write(TileSpan span, ByteView data) override;

    /// Takes the removed layers out of the remaining tiles.
    void finish();

    /// After finish(): the zooms that have tiles.
    std::optional<ZoomRange> zooms() const;

    /// After finish(): what joining and thinning the tiles cost.
    vector::Losses losses();

    /// The joined tiles that are left over a limit: because of THINNING=NONE, or because they
    /// already were.
    std::uint64_t oversized_tiles() const { return oversized_tiles_; }

  private:
    struct Worker {
        explicit Worker(const vector::Options& options)
            : joiner(options.format), compressor(options.compression) {}

        TileJoiner joiner;
        Compressor compressor;
        Bytes refitted;
        vector::Losses losses;
    };

    std::optional<ByteView> rework(Worker& worker, TileId id, std::span<const Version> versions);
    bool is_oversized(ByteView stored, ByteView tile, TileFormat format) const;

    TileReader& old_;
    std::set<std::string> removed_;
    const vector::Options& options_;
    const std::map<std::string, vector::LayerOptions>& layers_;
    std::atomic<std::uint64_t> oversized_tiles_ = 0;
    std::vector<TileSpan> written_;
    std::atomic<std::uint32_t> zooms_with_tiles_ = 0;  ///< A bit for each.
    PerWorker<Worker> workers_;
    TileJobs jobs_;
};

}  // namespace tilewright::copy
