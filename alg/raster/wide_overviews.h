// The lower zooms for a kernel that reaches past a tile's four children, made zoom by zoom.
#pragma once

#include <map>
#include <mutex>

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/options/raster_options.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::raster {

/// Passes tiles on, and keeps a copy of them in a scratch file.
class TileCopies : public TileSink {
  public:
    TileCopies(TileSink& sink, const std::string& scratch)
        : sink_(sink), path_(scratch), file_(path_.path(), File::Mode::Create) {}

    void write(TileSpan span, ByteView data) override;

    /// Nothing for a tile that was not written. Any thread may call it, once writing is over.
    std::optional<Bytes> read(TileId tile);

  private:
    TileSink& sink_;
    TempPath path_;
    File file_;
    std::uint64_t size_ = 0;
    std::mutex mutex_;
    std::map<TileIndex, Section> places_;
};

/// Gives a worker the pixels of a tile that is not being made, or an empty image.
using StoredTile = std::function<Image(std::size_t worker, TileId)>;

/// Writes each tile below the top zoom that the top zoom's tiles under `blocks` reach. The top zoom
/// is taken as it is stored, so a merge of shards, an update and gdaladdo all agree with one run.
/// Returns whether any transparency was lost.
bool write_wide_overviews(std::span<const TileId> blocks, ZoomRange zooms, const Options& options,
                          const Resources& resources, const StoredTile& stored, TileSink& sink,
                          const Progress& progress);

}  // namespace tilewright::raster
