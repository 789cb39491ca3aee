#include "alg/raster/source/bands.h"

#include <gdal_priv.h>

#include <algorithm>

#include "alg/raster/source/height_unit.h"
#include "alg/raster/source/vrt_sources.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::raster {
namespace {

int find_band(GDALDataset& source, GDALColorInterp meaning) {
    for (int band = 1; band <= source.GetRasterCount(); ++band) {
        if (source.GetRasterBand(band)->GetColorInterpretation() == meaning) return band;
    }
    return 0;
}

void choose_bands(GDALDataset& source, Bands& bands) {
    const int count = source.GetRasterCount();
    bands.alpha = count > 1 && count != 3 ? find_band(source, GCI_AlphaBand) : 0;
    if (bands.alpha == 0 && count == 4 && is_copy_of_mask(*source.GetRasterBand(4))) {
        bands.alpha = 4;
    }
    const std::vector<int> labelled{find_band(source, GCI_RedBand),
                                    find_band(source, GCI_GreenBand),
                                    find_band(source, GCI_BlueBand)};
    const bool has_labels = std::ranges::count(labelled, 0) == 0;
    // Three colours, with or without alpha after them, go by position as in GDAL's own driver,
    // because gdal_translate -b moves each label with its band.
    const int colours = count - (bands.alpha != 0 ? 1 : 0);
    if (has_labels && (colours > 3 || (bands.alpha != 0 && bands.alpha != count))) {
        bands.values = labelled;
        if (colours == 3) return;
        warn(
            "only the red, green and blue bands of the source's {} are tiled; if another is "
            "transparency, say so with -colorinterp_N alpha",
            count);
        return;
    }
    if (colours > 3 && find_band(source, GCI_CyanBand) != 0) {
        throw UsageError("the source is CMYK; convert it to RGB first");
    }
    // With nothing to go by, the number of bands decides, as it does in a PNG.
    if (bands.alpha == 0 && (count == 2 || count == 4)) {
        bands.alpha = count;
        bands.alpha_origin = Bands::AlphaOrigin::Guessed;
    }
    for (int band = 1; band <= count; ++band) {
        if (band != bands.alpha) bands.values.push_back(band);
    }
    if (bands.values.size() != 1 && bands.values.size() != 3) {
        throw UsageError(
            "the source has {} bands, and does not say which are red, green and blue; choose one "
            "or three with -b",
            count);
    }
    // Whoever wrote a VRT chose the order of its bands, so that is followed.
    if (has_labels && labelled != bands.values && !EQUAL(source.GetDriverName(), "VRT")) {
        warn(
            "the source's bands are tiled in their order, which is not that of their labels; "
            "-b {} -b {} -b {} gives red, green and blue",
            labelled[0], labelled[1], labelled[2]);
    }
}

std::vector<Pixel> palette_of(const GDALColorTable& table) {
    std::vector<Pixel> palette(table.GetColorEntryCount());
    for (int i = 0; i < table.GetColorEntryCount(); ++i) {
        GDALColorEntry entry{};
        if (table.GetColorEntryAsRGB(i, &entry) == FALSE) {
            throw UsageError("the source's palette is not RGB; expand it with -expand rgba");
        }
        palette[i] = rgba(entry.c1 & 0xFF, entry.c2 & 0xFF, entry.c3 & 0xFF, entry.c4 & 0xFF);
    }
    return palette;
}

/// In a grey image of under 8 bits, the highest value is white. Empty for any other band.
std::vector<Pixel> ramp_of(GDALRasterBand& band) {
    const char* item = band.GetMetadataItem("NBITS", "IMAGE_STRUCTURE");
    const std::int64_t bits = parse_integer(item == nullptr ? "" : item).value_or(8);
    if (bits < 1 || bits >= 8 || band.GetRasterDataType() != GDT_Byte) return {};
    const unsigned white = (1U << bits) - 1;
    std::vector<Pixel> ramp(256, rgba(255, 255, 255));
    for (unsigned value = 0; value < white; ++value) {
        ramp[value] = value * 255 / white * 0x010101 | opaque;
    }
    return ramp;
}

bool holds_unsigned_bytes(GDALRasterBand& band) {
    if (GDALDataTypeIsComplex(band.GetRasterDataType()) != 0) {
        throw UsageError("the source has complex numbers, which are not a picture");
    }
    return band.GetRasterDataType() == GDT_Byte;
}

}  // namespace

unsigned to_byte(double value) {
    if (value > -0.5 && value < 255.5) return static_cast<unsigned>(std::lrint(value));
    throw UsageError(
        "the source has the value {:g}, which does not fit a byte; stretch it with gdal_translate "
        "-ot Byte -scale, or "
        "tile heights with -co ELEVATION_TYPE=terrarium",
        value);
}

Bands::Bands(GDALDataset& source, const Options& options) : terrain(options.image.terrain) {
    if (options.has_heights() && options.source_terrain != Terrain::None) {
        terrain = options.source_terrain;
        nodata_colour = options.source_nodata_colour;
    }
    choose_bands(source, *this);
    for (const int number : values) {
        GDALRasterBand& band = *source.GetRasterBand(number);
        are_bytes = holds_unsigned_bytes(band) && are_bytes;
        int has_nodata = FALSE;
        const double value = band.GetNoDataValue(&has_nodata);
        if (has_nodata != FALSE) nodata.push_back(value);
    }
    if (nodata.size() != values.size()) nodata.clear();
    if (alpha != 0) {
        GDALRasterBand& band = *source.GetRasterBand(alpha);
        const bool is_byte = holds_unsigned_bytes(band);
        are_bytes = are_bytes && is_byte;
        if (!doubts_alpha() && Wrapped(band).is_stretched()) alpha_origin = AlphaOrigin::Stretched;
        if (!doubts_alpha() && !is_byte) alpha_origin = AlphaOrigin::Wide;
    }

    GDALRasterBand& first = *source.GetRasterBand(values[0]);
    is_stretched = Wrapped(first).is_stretched();
    const int flags = first.GetMaskFlags();
    has_mask = (flags & (GMF_ALL_VALID | GMF_ALPHA)) == 0 && flags != GMF_NODATA;

    if (terrain != Terrain::None) {
        if (values.size() == 3 && !are_bytes) {
            throw UsageError(
                "ELEVATION_TYPE needs one band of heights, or three bands of bytes that are "
                "already encoded");
        }
        meaning = values.size() == 3 ? Meaning::PackedHeights : Meaning::Heights;
        const double unit = meaning == Meaning::Heights
                                ? metres_per_unit(source, first, options.source_is_staged)
                                : 1;
        scale = first.GetScale() * unit;
        offset = first.GetOffset() * unit;
    } else if (values.size() == 1) {
        palette =
            first.GetColorTable() != nullptr ? palette_of(*first.GetColorTable()) : ramp_of(first);
        meaning =
            first.GetColorTable() != nullptr || !palette.empty() ? Meaning::Palette : Meaning::Grey;
    }
}

bool Bands::is_grey() const {
    const auto is_level = [](Pixel colour) {
        return (colour & ~opaque) == channel_of(colour, 0) * 0x010101;
    };
    return meaning == Meaning::Grey ||
           (meaning == Meaning::Palette && std::ranges::all_of(palette, is_level));
}

}  // namespace tilewright::raster
