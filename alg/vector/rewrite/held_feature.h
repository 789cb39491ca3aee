// What the steps that need a whole layer have in common.
#pragma once

#include <functional>

#include "alg/features/batch.h"

namespace tilewright::vector {

/// Takes features in world coordinates.
using FeatureSink =
    std::function<void(const Piece& head, ZoomRange zooms, const SourceShape& shape)>;

struct HeldFeature {
    HeldFeature(const Piece& from, ZoomRange own_zooms, Arena& arena)
        : head(from), zooms(own_zooms) {
        head.feature.attributes = arena.keep(from.feature.attributes);
    }

    Piece head;
    ZoomRange zooms;
};

}  // namespace tilewright::vector
