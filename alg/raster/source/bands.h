// Working out what a source's bands mean.
#pragma once

#include <optional>
#include <vector>

#include "alg/options/raster_options.h"

class GDALDataset;

namespace tilewright::raster {

/// A band is named by its number, from 1.
struct Bands {
    enum class Meaning : std::uint8_t { Grey, Palette, Rgb, Heights, PackedHeights };

    /// Why the alpha band may not be what it seems.
    enum class AlphaOrigin : std::uint8_t {
        Labelled,   ///< There is no reason.
        Guessed,    ///< It has no label, and is the last of two or four.
        Stretched,  ///< gdal_translate -scale has changed its values.
        Wide,       ///< It has more than 8 bits.
    };

    Meaning meaning = Meaning::Rgb;
    std::vector<int> values;  ///< One band, or red, green and blue.
    int alpha = 0;            ///< 0 if there is none.
    bool has_mask = false;  ///< A mask band of its own, rather than one made from alpha or nodata.
    AlphaOrigin alpha_origin = AlphaOrigin::Labelled;
    bool are_bytes = true;
    bool is_stretched = false;  ///< Whether gdal_translate -scale has changed the values.
    bool are_classes = false;   ///< Whether values must not be blended. The tiler sets it.

    /// One for each of `values`, or none. A pixel is missing only where all of them match.
    std::vector<double> nodata;

    std::vector<Pixel> palette;
    double scale = 1;  ///< With the offset, from a value to a height in metres.
    double offset = 0;
    Terrain terrain = Terrain::None;
    std::optional<Pixel> nodata_colour;  ///< Of packed heights.

    /// Throws a UsageError if the bands make no picture, and warns of any that are left out.
    Bands(GDALDataset& source, const Options& options);

    /// Whether every pixel has three equal channels.
    bool is_grey() const;
    bool doubts_alpha() const { return alpha_origin != AlphaOrigin::Labelled; }
    bool has_graded_alpha() const { return alpha != 0 || meaning == Meaning::Palette; }
};

/// Rounds. Throws a UsageError that says what to do if the value is not from 0 to 255.
unsigned to_byte(double value);

}  // namespace tilewright::raster
