// What a copy is asked to take, and where it goes.
#pragma once

#include "alg/copy/name_filter.h"
#include "alg/copy/region.h"
#include "frmts/archive/archive.h"

namespace tilewright::copy {

struct Request {
    std::string output;
    Container container = Container::MBTiles;
    ZoomRange zooms{0, max_zoom};
    std::optional<Region> region;
    bool warns_of_doubts = true;  ///< False if opening the inputs has done that.
    NameFilter filter = {};
    Scheme scheme = Scheme::Xyz;  ///< Of an output that is a folder.

    /// The tiles of the region at some zooms, ascending.
    std::vector<TileSpan> spans(ZoomRange some) const {
        if (region && !some.empty()) return region->spans(some);
        std::vector<TileSpan> whole;
        for (int zoom = some.min; zoom <= some.max; ++zoom) whole.push_back(whole_zoom(zoom));
        return whole;
    }
};

}  // namespace tilewright::copy
