// Working out what a source's bands mean.
#pragma once

#include <optional>
#include <vector>

#include "frmts/image/terrain.h"

class GDALDataset;

namespace tilewright::raster {

/// A band is named by its number, from 1.
struct Bands {
    enum class Meaning : std::uint8_t { Grey, Palette, Rgb, Heights, PackedHeights };

    Meaning meaning = Meaning::Rgb;
    std::vector<int> values;  ///< One band, or red, green and blue.
    int alpha = 0;            ///< 0 if there is none.
    bool has_mask = false;  ///< A mask band of its own, rather than one made from alpha or nodata.
    bool are_bytes = true;

    /// One for each of `values`, or none. A pixel is missing only where all of them match.
    std::vector<double> nodata;

    std::vector<Pixel> palette;
    double scale = 1;
    double offset = 0;
    Terrain terrain = Terrain::None;

    /// Throws a UsageError if the bands make no picture, and warns of any that are left out.
    Bands(GDALDataset& source, Terrain wanted_terrain);

    bool may_be_transparent() const { return alpha != 0 || has_mask || !nodata.empty(); }
    bool has_graded_alpha() const { return alpha != 0 || meaning == Meaning::Palette; }
};

/// Rounds. Throws a UsageError that says what to do if the value is not from 0 to 255.
unsigned to_byte(double value);

}  // namespace tilewright::raster
