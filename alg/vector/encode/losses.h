// What the limits on a tile's size cost, and what its encoding does.
#pragma once

#include <array>

#include "alg/options/vector_options.h"
#include "frmts/mlt/text_fields.h"

namespace tilewright::vector {

struct Losses {
    using ByZoom = std::array<std::uint64_t, highest_zoom + 1>;

    struct Counts {
        ByZoom dropped_pieces{};
        ByZoom coarsened_tiles{};  ///< With less detail, or with features that lack some parts.
    };

    Counts below_top;
    Counts at_top;  ///< At a layer's highest zoom, where a loss is for good.
    mlt::TextFields text_fields;

    void add(const Losses& other) {
        text_fields.insert(other.text_fields.begin(), other.text_fields.end());
        for (const auto counts : {&Losses::below_top, &Losses::at_top}) {
            for (int zoom = 0; zoom <= highest_zoom; ++zoom) {
                (this->*counts).dropped_pieces[zoom] += (other.*counts).dropped_pieces[zoom];
                (this->*counts).coarsened_tiles[zoom] += (other.*counts).coarsened_tiles[zoom];
            }
        }
    }
};

}  // namespace tilewright::vector
