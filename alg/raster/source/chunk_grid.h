// Cutting a source into pieces that its driver can decode without doing any work twice.
#pragma once

#include <span>
#include <vector>

#include "alg/raster/warp/rect.h"

class GDALRasterBand;

namespace tilewright::raster {

/// The numbers from `first` up to `end`.
struct Interval {
    int first = 0;
    int end = 0;
};

/// The columns or the rows of a ChunkGrid.
class ChunkAxis {
  public:
    ChunkAxis() = default;

    /// `unit_edges` ascend from 0 to the raster's size. A unit much longer than `step` pixels is
    /// cut into chunks of that length.
    ChunkAxis(std::span<const int> unit_edges, int step);

    int count() const { return static_cast<int>(edges_.size()) - 1; }

    /// The first pixel of a chunk. For count(), the raster's size.
    int start(int chunk) const { return edges_[chunk]; }

    Interval chunks_over(int first_pixel, int end_pixel) const;

    /// The chunks of the unit that has this one.
    Interval unit_of(int chunk) const;

  private:
    std::vector<int> edges_;
    std::vector<int> unit_starts_;  ///< In chunks, ending with count().
};

/// A unit is a rectangle that one thread reads in one go: some whole tiles or strips of a file, or
/// a whole file of a mosaic. Its pixels are kept as chunks, which are small enough to come and go.
struct ChunkGrid {
    static constexpr int step = 512;
    static constexpr int longest_side = step * 3 / 2;

    /// For a band that is read at `size`, which may be that of an overview.
    ChunkGrid(GDALRasterBand& band, ImageSize size);

    ChunkAxis columns;
    ChunkAxis rows;

    /// Whether the format must be decoded from its first row on, as PNG and JPEG must.
    bool is_sequential = false;

    Rect place_of(int row, int column) const {
        return Rect::between(columns.start(column), rows.start(row), columns.start(column + 1),
                             rows.start(row + 1));
    }
};

/// The band or the overview of it that has this size, or null.
GDALRasterBand* level_of(GDALRasterBand& band, ImageSize size);

/// Whether it is a TIFF whose pixels lie in the file as they are.
bool is_uncompressed_tiff(GDALRasterBand& band);

}  // namespace tilewright::raster
