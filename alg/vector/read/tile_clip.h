// Cutting the buffer off geometry that was read from a tile.
#pragma once

#include "alg/geometry/clip.h"
#include "alg/geometry/polygon_builder.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright::vector {

/// Keeps its memory from call to call.
class TileClipper {
  public:
    /// Renews the limits on vertices and on work, which are for a whole tile.
    void start_tile();

    /// The shape in tile units, valid until the next call. Each shell is clockwise and is followed
    /// by its holes. It is empty if the feature has no geometry that can be drawn.
    ///
    /// With `clip`, it is only the part from 0 to `extent`, and only what keeps its dimension
    /// there. If that leaves nothing, as of a line that just touches the tile, the result is null.
    const Shape* read(const LayerReader& layer, const LayerReader::Feature& feature, bool clip);

    /// Whether read() would give a shape. For the polygons of a small tile this is much quicker.
    bool keeps(const LayerReader& layer, const LayerReader::Feature& feature, bool clip);

  private:
    enum class Place : std::uint8_t { Inside, Across, Outside };

    /// Leaves a shape that is inside in shape_, and the part of one that lies across in clipped_.
    Place decode(const LayerReader& layer, const LayerReader::Feature& feature, bool clip);
    void tidy(GeometryType type, std::uint32_t extent);
    void orient_rings();
    void rebuild_polygons(std::uint32_t extent);
    void drop_stubs();

    std::size_t vertices_left_ = 0;
    Geometry decoded_;
    Geometry built_;
    Shape shape_;
    Shape clipped_;
    Clipper clipper_;
    PolygonBuilder builder_;
};

}  // namespace tilewright::vector
