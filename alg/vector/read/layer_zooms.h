// Finding the highest zoom that has a layer, which may be below the archive's.
#pragma once

#include <map>

#include "frmts/tileset/tile_reader.h"

namespace tilewright::vector {

class LayerZooms {
  public:
    /// The first tiles of each zoom decide as far as they can, and then what is `declared`. If that
    /// ends low, the children of some tiles have to bear it out, or there is a warning. `zooms`
    /// ascend, and there is at least one.
    int top_zoom_of(const std::string& layer, std::optional<ZoomRange> declared, TileReader& reader,
                    const std::vector<int>& zooms);

    /// Whether top_zoom_of() has seen every tile, and none had the layer.
    bool is_nowhere(const std::string& layer) const;

  private:
    struct Sample {
        std::map<std::string, std::vector<TileId>> layers;  ///< Each with a few of its tiles.
        bool is_whole = false;  ///< Whether all the tiles that were asked for were seen.
    };

    static Sample take_sample(TileReader& reader, const TileRange& range, std::uint64_t most_bytes);
    const Sample& sample_of(TileReader& reader, int zoom);
    static int follow_up(const std::string& layer, std::vector<TileId> tiles, TileReader& reader,
                         const std::vector<int>& zooms);

    std::optional<Sample> first_tile_;  ///< Of the highest zoom.
    std::map<int, Sample> samples_;
    bool has_skipped_zooms_ = false;
};

}  // namespace tilewright::vector
