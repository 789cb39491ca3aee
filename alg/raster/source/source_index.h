// Finding the files of a mosaic that lie in a rectangle, without opening any.
#pragma once

#include <span>

#include "alg/raster/source/vrt_sources.h"

namespace tilewright::raster {

class SourceIndex {
  public:
    explicit SourceIndex(std::span<const VrtSource> sources);

    /// In the VRT's order, in which later ones lie on top.
    std::vector<VrtSource> sources_in(const Box& area) const;

  private:
    struct Entry {
        Box place;
        std::size_t position;
        VrtSource source;
    };

    std::vector<Entry> entries_;  ///< By their first rows.
    double tallest_ = 0;
};

}  // namespace tilewright::raster
