// One of the archives that a copy reads.
#pragma once

#include "frmts/archive/survey.h"
#include "frmts/image/image.h"

namespace tilewright::copy {

struct Input {
    TileReader* reader;
    Survey survey;

    /// What fills the empty parts of its JPEG tiles, if it has no other way to show them.
    std::optional<Pixel> background = {};
};

}  // namespace tilewright::copy
