// A stream of features in one CRS. Several sources may feed one tile layer.
#pragma once

#include "alg/common/projection.h"
#include "alg/features/field_rules.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::vector {

struct Source {
    LayerOptions options;
    std::size_t layer;
    Projection projection;
    FieldRules rules;
    bool is_dropped = false;  ///< All its features were rolled back.

    /// The tileset's max_zoom must be set.
    ZoomRange zooms(const Options& tileset) const {
        const int min = options.min_zoom.value_or(tileset.min_zoom);
        return {min, std::max(min, options.max_zoom.value_or(tileset.max_zoom.value()))};
    }
};

}  // namespace tilewright::vector
