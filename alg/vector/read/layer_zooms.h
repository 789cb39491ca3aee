// Finding the highest zoom that has a layer, which may be below the archive's.
#pragma once

#include <map>
#include <set>

#include "frmts/tileset/tile_reader.h"

namespace tilewright::vector {

class LayerZooms {
  public:
    /// The first tiles of each zoom decide, as far as they can, and then what is `declared`. A
    /// large remote archive is taken on trust. `zooms` ascend, and there is at least one.
    int top_zoom_of(const std::string& layer, std::optional<ZoomRange> declared, TileReader& reader,
                    const std::vector<int>& zooms);

    /// Whether top_zoom_of() has seen every tile, and none had the layer.
    bool is_nowhere(const std::string& layer) const;

  private:
    struct Sample {
        std::set<std::string> layers;
        bool is_whole = false;  ///< Whether all the tiles of the zoom were seen.
    };

    const Sample& sample_of(TileReader& reader, int zoom);

    std::map<int, Sample> samples_;
};

}  // namespace tilewright::vector
