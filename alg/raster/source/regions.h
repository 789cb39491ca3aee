// Connected-component labelling of pixels that are near one colour, by runs and union-find.
#pragma once

#include <vector>

#include "alg/common/disjoint_sets.h"
#include "frmts/image/image.h"

namespace tilewright::raster {

/// The pixels of one row from `first` up to `end`.
struct PixelRun {
    int first = 0;
    int end = 0;
    std::uint32_t region = 0;
};

/// The region that is joined to the image's edge, or to a transparent pixel.
inline constexpr std::uint32_t outside = 0;

/// Rows of runs, each in order. Runs that touch, also by a corner, are in one region.
class Regions {
  public:
    /// A pixel counts if it is transparent, or if each channel is within `tolerance` of `colour`.
    Regions(Pixel colour, int tolerance, std::size_t height)
        : rows(height), colour_(colour), tolerance_(tolerance) {}

    /// Adds the pixels of a row that start at `x`. Each row's parts must come from left to right.
    void add(std::size_t row, int x, std::span<const Pixel> pixels);
    void add_transparent(std::size_t row, int first, int end) { extend(row, first, end, true); }

    /// Numbers the regions, and returns one more than the highest number. Those that reach the left
    /// or right edge are outside, and so are those in the first or last row if that is an edge.
    std::uint32_t label(int width, bool starts_image, bool ends_image);

    std::vector<std::vector<PixelRun>> rows;

  private:
    void extend(std::size_t row, int first, int end, bool is_transparent);

    Pixel colour_;
    int tolerance_;
};

/// Joins the regions of the runs that touch between two rows.
void join_rows(std::span<const PixelRun> upper, std::span<const PixelRun> lower,
               DisjointSets& sets);

}  // namespace tilewright::raster
