// Mending the lower zooms of raster sheets that abut.
#pragma once

#include "alg/common/block_store.h"
#include "alg/copy/sheets.h"
#include "frmts/tileset/cursor_merge.h"

namespace tilewright::copy {

/// Below the top zoom, a pixel on the border of two sheets is partly clear in both, and laying one
/// over the other leaves a line. Such pixels are made again from the merged zoom above. All others
/// stay as they are, since each zoom may have been drawn on its own.
class Seams {
  public:
    /// Works through the parts of `spans` that several inputs have, from the top zoom down.
    Seams(std::span<const Input> inputs, std::span<const TileSpan> spans,
          const Resources& resources);

    /// The merged pixels of a tile that had a seam. Empty for any other. Any thread may call it.
    Image mended(TileId tile);

  private:
    /// Positions in inputs_, ascending.
    using Sources = std::vector<std::size_t>;

    std::vector<Sheet> sheets_at(TileId tile, const Sources& sources);
    void mend(TileId tile, const Sources& sources);

    std::span<const Input> inputs_;
    raster::Options options_;
    std::mutex reading_;
    BlockStore mended_;
};

}  // namespace tilewright::copy
