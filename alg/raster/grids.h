// Drawing the features of a vector file into UTFGrids, for the tiles of a raster.
#pragma once

#include <string>

#include "alg/geometry/shape.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::raster {

class GridMaker {
  public:
    /// Reads all of the file's features into memory.
    explicit GridMaker(const std::string& path);

    /// Writes a grid for each tile within `bounds` that has a feature. Later features lie on top.
    void write(const Bounds& bounds, ZoomRange zooms, TileWriter& writer) const;

  private:
    struct Part {
        std::size_t feature;
        vector::GeometryType type;
        vector::Shape shape;
        Box box;
    };

    void descend(TileId tile, const std::vector<Part>& parts, const Box& limit, ZoomRange zooms,
                 TileWriter& writer) const;
    void draw(TileId tile, const std::vector<Part>& parts, TileWriter& writer) const;

    std::vector<Part> parts_;
    std::vector<std::string> attributes_;  ///< For each feature, as JSON.
};

}  // namespace tilewright::raster
