// Cutting a shape into its piece for every tile of every zoom, in one walk down the quadtree.
#pragma once

#include <atomic>

#include "alg/geometry/clip.h"
#include "alg/geometry/simplify.h"
#include "alg/options/vector_options.h"
#include "alg/vector/slice/shard_range.h"
#include "alg/vector/sort/run.h"

namespace tilewright::vector {

/// What stands for shapes that are too small for a tile's grid: a stub of one unit for a line, and
/// a dithered form of a multipolygon.
struct Tracing {
    /// The mean of the feature's lines, in world coordinates. With 0 it leaves none.
    double length = 0;
    int top_zoom = 0;  ///< Here the stub is an ordinary piece. Lower, it is a trace.
    bool dithers = false;
};

/// What all the pieces of a shape have in common.
struct Subject {
    std::uint64_t sequence = 0;
    ByteView head;
    GeometryType type = GeometryType::Unknown;
    ZoomRange zooms;
    Tracing tracing;
};

/// A part of the walk over a huge shape, which any thread's slicer may take.
struct Branch {
    /// What the branches of one shape share.
    struct Trunk {
        Bytes head;
        Subject subject;
        std::atomic<std::size_t> open_branches = 1;
        std::atomic<bool> reached_top = false;
    };

    std::shared_ptr<Trunk> trunk;
    HilbertCell cell;
    bool is_piece;  ///< It is only the cell's own piece, and the shape has been cut down to that.
    std::shared_ptr<const Shape> shape;
    Box box;
};

/// Each tile is clipped from its parent's clipped shape, so the cost grows with vertices plus
/// tiles. Pieces are rounded to the tile's grid here, and lines are simplified. A tile that lies
/// wholly inside a polygon ends the walk: its descendants become one span at each zoom.
class Slicer {
  public:
    Slicer(const Options& options, const ShardRange& range, RunSink& store);

    /// Of a huge shape it slices nothing, and leaves a branch.
    void slice(const Subject& subject, const Shape& shape, const Box& box);
    void slice(const Branch& branch);

    /// Those that the calls so far have left to be sliced.
    std::vector<Branch> take_branches() { return std::exchange(branches_, {}); }

    /// How many shapes have had nothing left at their top zoom since the last call. With part of
    /// the map it is 0, as such a shape looks like one that lies elsewhere.
    std::uint64_t take_too_small() { return std::exchange(too_small_, 0); }

    /// Whether a shape within `box` could have a piece in the shard's range. It is quick, and may
    /// give false positives.
    bool may_reach(const Box& box, ZoomRange zooms, const HilbertCell& cell = {}) const;

    /// Hands over the run so far. Call it after each batch.
    void flush();

  private:
    void end_walk();
    void count_if_lost(bool reached_top);
    void branch_out(const HilbertCell& cell, const Shape& shape, const Box& box);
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
    RunSink& store_;
    double margin_;  ///< The buffer, in tiles.

    Subject subject_;
    bool reached_top_ = false;
    std::uint64_t too_small_ = 0;

    const Branch* branch_ = nullptr;  ///< The one that is being sliced, if any.
    std::vector<Branch> branches_;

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
