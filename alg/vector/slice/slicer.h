// Cutting a shape into its piece for every tile of every zoom, in one walk down the quadtree.
#pragma once

#include <functional>

#include "alg/geometry/clip.h"
#include "alg/geometry/simplify.h"
#include "alg/options/vector_options.h"
#include "alg/vector/slice/shard_range.h"
#include "alg/vector/sort/run.h"

namespace tilewright::vector {

/// What stands for shapes that are too small for a tile's grid: a stub of one unit for a line, and
/// a dithered form of a multipolygon.
struct Tracing {
    double length =
        0;  ///< The mean of the feature's lines, in world coordinates. With 0 it leaves none.
    int top_zoom = 0;  ///< Here the stub is an ordinary piece. Lower, it is a trace.
    bool dithers = false;
};

/// Each tile is clipped from its parent's clipped shape, so the cost grows with vertices plus
/// tiles. Pieces are rounded to the tile's grid here, and lines are simplified. A tile that lies
/// wholly inside a polygon ends the walk: its descendants become one span at each zoom.
class Slicer {
  public:
    /// `store` gets each run as it fills up.
    Slicer(const Options& options, const ShardRange& range, std::function<void(Block)> store);

    /// Returns whether anything of the shape is left at the highest of `zooms`.
    bool slice(ByteView head, GeometryType type, const Shape& shape, const Box& box,
               ZoomRange zooms, const Tracing& tracing);

    /// Whether a shape within `box` could have a piece in the shard's range. It is quick, and may
    /// give false positives.
    bool may_reach(const Box& box, ZoomRange zooms, const HilbertCell& cell = {}) const;

    /// Hands over the run so far. Call it after each batch.
    void flush();

  private:
    void enter(const HilbertCell& cell, const Shape& shape, const Box& box);
    void descend(HilbertCell cell, const Shape& shape, const Box& box);
    void add_piece(const HilbertCell& cell, const Shape& shape, const Box& box);
    void snap_paths(const Shape& shape, TileId tile);
    void add_snapped(const HilbertCell& cell, bool is_trace);
    void add_stub(const HilbertCell& cell, mvt::Point start);
    void fill(const HilbertCell& cell);
    void add(int zoom, TileSpan span, ByteView geometry);

    const Options& options_;
    const ShardRange& range_;
    std::function<void(Block)> store_;
    double margin_;  ///< The buffer, in tiles.

    ByteView head_;
    GeometryType type_ = GeometryType::Unknown;
    ZoomRange zooms_;
    Tracing tracing_;
    bool reached_top_ = false;

    /// Hashes of the cells that got a trace since the last flush(). A tile shows only the first in
    /// each.
    std::vector<std::uint64_t> traced_;

    /// For each zoom, the tiles inside the polygon that have not been added yet.
    std::array<TileSpan, highest_zoom + 1> filled_;
    bool has_filled_ = false;

    std::array<Shape, highest_zoom + 1> clipped_;
    Clipper clipper_;
    Simplifier simplifier_;
    mvt::Geometry snapped_;
    mvt::Geometry squares_;
    Shape larger_parts_;
    ByteBuffer encoded_;
    RunBuilder run_;
};

}  // namespace tilewright::vector
