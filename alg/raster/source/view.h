// Reading past the VRT that gdal_translate wraps round its source for -a_srs, -b, -scale and such.
#pragma once

#include "alg/raster/source/bands.h"

namespace tilewright::raster {

/// Where the pixels of a source's bands are read from: the source itself, or the dataset inside it
/// if that gives the same values with less work.
struct View {
    View(GDALDataset& source, const Bands& bands, ImageSize reading_size);

    GDALDataset* dataset;
    ImageSize size;  ///< At which `dataset` is read.
    int left = 0;    ///< Where the source starts in it.
    int top = 0;
    std::vector<int> numbers;  ///< Its bands for the values, and then for alpha if there is one.
    int masked_band;           ///< The band whose mask is the source's.

    /// Whether GDAL copies the pixels straight from the file if it is asked for their bands side by
    /// side. Otherwise it is quickest to ask for one band after another.
    bool is_stored_interleaved = false;

    /// For each of `numbers` or for none: the source's byte for each value of the band, by the
    /// value's 16 bits.
    std::vector<std::vector<std::uint8_t>> tables;
    bool tables_are_signed = false;

    /// With tables, the bits that mean nodata in the first band of `dataset`.
    std::optional<std::uint16_t> inner_nodata;
};

}  // namespace tilewright::raster
