#include "alg/raster/source/pixel_reader.h"

#include "alg/raster/source/chunk_grid.h"
#include "alg/raster/source/interleave.h"

namespace tilewright::raster {
namespace {

using Meaning = Bands::Meaning;

/// When the tiles are more than twice this many times coarser than the source, GDAL averages it
/// down while reading. That bounds the size of a window.
constexpr double greatest_shrink = 16;

ImageSize size_of(GDALRasterBand& band) {
    return {band.GetXSize(), band.GetYSize()};
}

/// The nodata colour, if every band's nodata value fits a byte.
std::optional<Pixel> nodata_colour(const Bands& bands) {
    if (bands.nodata.empty()) return std::nullopt;
    Pixel colour = 0;
    for (std::size_t i = 0; i < bands.nodata.size(); ++i) {
        const double value = bands.nodata[i];
        if (!(value >= 0 && value <= 255) || value != std::floor(value)) return std::nullopt;
        colour |= static_cast<Pixel>(value) << 8 * i;
    }
    return bands.nodata.size() == 1 ? colour * 0x010101 : colour;
}

/// The largest float is often written with too few digits to be read back as itself.
bool is_nodata(float value, float nodata) {
    constexpr float huge = 3.4e38F;
    return value == nodata || (value > huge && nodata > huge) || (value < -huge && nodata < -huge);
}

/// For the pixels of the inner band that `area` of the outer one shows. False if it has no nodata.
bool has_data_all_over(const Wrapped& wrapped, const Box& area) {
    int has_nodata = FALSE;
    const auto nodata = static_cast<float>(wrapped.inner->GetNoDataValue(&has_nodata));
    if (has_nodata == FALSE || !wrapped.fills(area)) return false;
    const Rect rect = Rect::round_out(wrapped.to_inner(area), size_of(*wrapped.inner));
    std::vector<float> values(rect.size().area());
    return wrapped.inner->RasterIO(GF_Read, rect.x, rect.y, rect.width, rect.height, values.data(),
                                   rect.width, rect.height, GDT_Float32, 0, 0,
                                   nullptr) == CE_None &&
           std::ranges::none_of(
               values, [&](float value) { return std::isnan(value) || is_nodata(value, nodata); });
}

Pixel with_alpha_scaled(Pixel pixel, unsigned alpha) {
    return (pixel & ~opaque) | (alpha_of(pixel) * alpha + 127) / 255 << 24;
}

Pixel palette_entry(const Bands& bands, double index) {
    return index >= 0 && index < static_cast<double>(bands.palette.size())
               ? bands.palette[static_cast<std::size_t>(index)]
               : 0;
}

}  // namespace

ImageSize reading_size(GDALDataset& source, const Bands& bands, double shrink) {
    GDALRasterBand& band = *source.GetRasterBand(bands.values[0]);
    ImageSize size = size_of(band);
    const double wanted_width = size.width / shrink;
    // Overviews of encoded heights are usually averages of their colours, which mean nothing. Those
    // of a paletted source have lost its thin lines.
    const bool trusts_overviews =
        bands.meaning != Meaning::PackedHeights &&
        (bands.meaning != Meaning::Palette || bands.are_classes || shrink >= 2 * greatest_shrink);
    for (int i = 0; shrink > 1 && trusts_overviews && i < band.GetOverviewCount(); ++i) {
        GDALRasterBand* overview = band.GetOverview(i);
        if (overview == nullptr || overview->GetXSize() >= size.width ||
            overview->GetXSize() < 0.99 * wanted_width) {
            continue;
        }
        // An overview that was built without the mask has the hidden pixels mixed into its edges.
        if (!bands.has_mask || level_of(*band.GetMaskBand(), size_of(*overview)) != nullptr) {
            size = size_of(*overview);
        }
    }
    while (size.width >= 2 * greatest_shrink * wanted_width && size.width > 1) {
        size = {(size.width + 1) / 2, (size.height + 1) / 2};
    }
    return size;
}

PixelReader::PixelReader(SharedSource& source, const Bands& bands, const View& view)
    : handle_(source),
      bands_(bands),
      view_(view),
      full_size_(size_of(*view.dataset->GetRasterBand(1))),
      reads_interleaved_(view.is_stored_interleaved && source.can_reopen()) {}

CPLErr PixelReader::read_band(GDALRasterBand& band, const Rect& rect, const Target& target) const {
    if (GDALRasterBand* level = level_of(band, view_.size)) {
        return level->RasterIO(GF_Read, rect.x, rect.y, rect.width, rect.height, target.data,
                               rect.width, rect.height, target.type, 0, 0, nullptr);
    }
    GDALRasterIOExtraArg exact;
    INIT_RASTERIO_EXTRA_ARG(exact);
    const bool are_codes = bands_.are_classes || bands_.meaning == Meaning::Palette ||
                           bands_.meaning == Meaning::PackedHeights;
    exact.eResampleAlg = are_codes ? GRIORA_NearestNeighbour : GRIORA_Average;
    exact.bFloatingPointWindowValidity = TRUE;
    const Box box = scaled(rect.box(), view_.size, full_size_)
                        .intersection(Rect{0, 0, full_size_.width, full_size_.height}.box());
    exact.dfXOff = box.min_x;
    exact.dfYOff = box.min_y;
    exact.dfXSize = box.width();
    exact.dfYSize = box.height();
    const Rect whole = Rect::round_out(box, full_size_);
    return band.RasterIO(GF_Read, whole.x, whole.y, whole.width, whole.height, target.data,
                         rect.width, rect.height, target.type, 0, 0, &exact);
}

void PixelReader::read_bands(const Rect& rect, const Target& target) {
    std::vector<int> numbers = view_.numbers;
    const auto count = static_cast<int>(numbers.size());
    const GSpacing sample = GDALGetDataTypeSizeBytes(target.type);
    const GSpacing step = target.is_interleaved ? sample * count : sample;
    const GSpacing plane = sample * rect.width * rect.height;
    handle_.use(cached_, [&](GDALDataset& source) {
        if (view_.size == full_size_) {
            return source.RasterIO(GF_Read, rect.x, rect.y, rect.width, rect.height, target.data,
                                   rect.width, rect.height, target.type, count, numbers.data(),
                                   step, step * rect.width, target.is_interleaved ? sample : plane,
                                   nullptr);
        }
        CPLErr result = CE_None;
        for (int i = 0; i < count && result == CE_None; ++i) {
            result = read_band(*source.GetRasterBand(numbers[i]), rect,
                               {static_cast<std::uint8_t*>(target.data) + i * plane, target.type});
        }
        return result;
    });
}

/// Fills bytes_ as read_bands() would.
void PixelReader::read_through_tables(const Rect& rect) {
    words_.resize(bytes_.size());
    read_bands(rect, {words_.data(), view_.tables_are_signed ? GDT_Int16 : GDT_UInt16,
                      reads_interleaved_});
    const std::size_t area = rect.size().area();
    const std::size_t step = reads_interleaved_ ? view_.tables.size() : 1;
    const std::size_t band_step = reads_interleaved_ ? 1 : area;
    for (std::size_t band = 0; band < view_.tables.size(); ++band) {
        const std::uint8_t* table = view_.tables[band].data();
        const std::uint16_t* from = &words_[band * band_step];
        std::uint8_t* to = &bytes_[band * band_step];
        for (std::size_t i = 0; i < area * step; i += step) to[i] = table[from[i]];
    }
}

/// Asks the band inside the stretch whether pixels that came out as nodata had data. With tables,
/// that is known for every pixel. Otherwise a few are tried.
void PixelReader::look_for_lost_data(const Rect& rect, std::span<const Pixel> pixels,
                                     Pixel nodata) {
    const auto is_clear = [&](std::size_t i) { return (pixels[i] & ~opaque) == nodata; };
    if (!view_.tables.empty()) {
        const std::size_t step = reads_interleaved_ ? view_.tables.size() : 1;
        for (std::size_t i = 0; view_.inner_nodata && i < pixels.size(); ++i) {
            findings_.stretched_to_nodata |= is_clear(i) && words_[i * step] != view_.inner_nodata;
        }
        return;
    }
    std::vector<std::size_t> clear;
    for (std::size_t i = 0; i < pixels.size(); ++i) {
        if (is_clear(i)) clear.push_back(i);
    }
    handle_.use(cached_, [&](GDALDataset& source) {
        const Wrapped wrapped(*source.GetRasterBand(view_.numbers[0]));
        // Multiples of the golden ratio spread evenly, and do not line up in a column.
        for (int trial = 0; trial < 16 && !clear.empty() && !findings_.stretched_to_nodata;
             ++trial) {
            const double share = std::fmod(trial * std::numbers::phi, 1);
            const std::size_t i =
                clear[static_cast<std::size_t>(share * static_cast<double>(clear.size()))];
            const auto x = static_cast<int>(i % rect.width);
            const auto y = static_cast<int>(i / rect.width);
            const Box pixel = Rect{rect.x + x, rect.y + y, 1, 1}.box();
            findings_.stretched_to_nodata =
                has_data_all_over(wrapped, scaled(pixel, view_.size, full_size_));
        }
        return CE_None;
    });
}

void PixelReader::read_bytes(const Rect& rect, std::span<Pixel> pixels) {
    const auto count = static_cast<int>(view_.numbers.size());
    bytes_.resize(pixels.size() * count);
    if (view_.tables.empty()) {
        read_bands(rect, {bytes_.data(), GDT_Byte, reads_interleaved_});
    } else {
        read_through_tables(rect);
    }
    interleave(bytes_.data(), count, reads_interleaved_, pixels);
    if (bands_.doubts_alpha()) findings_.count_alpha(pixels);

    const std::optional<Pixel> nodata = nodata_colour(bands_);
    if (nodata && bands_.is_stretched && !findings_.stretched_to_nodata) {
        look_for_lost_data(rect, pixels, *nodata);
    }
    bytes_to_colours(pixels);
}

/// Applies the palette and nodata.
void PixelReader::bytes_to_colours(std::span<Pixel> pixels) const {
    const std::optional<Pixel> nodata = nodata_colour(bands_);
    if (bands_.meaning != Meaning::Palette) {
        if (!nodata) return;
        for (Pixel& pixel : pixels) pixel = (pixel & ~opaque) == *nodata ? 0 : pixel;
        return;
    }
    std::array<Pixel, 256> colours{};
    for (Pixel value = 0; value < colours.size(); ++value) {
        if (value * 0x010101 != nodata) colours[value] = palette_entry(bands_, value);
    }
    if (bands_.alpha == 0) {
        for (Pixel& pixel : pixels) pixel = colours[channel_of(pixel, 0)];
    } else {
        for (Pixel& pixel : pixels) {
            pixel = with_alpha_scaled(colours[channel_of(pixel, 0)], alpha_of(pixel));
        }
    }
}

Pixel PixelReader::colour_from(const std::array<float, 4>& values) {
    const auto byte = [&](std::size_t i) {
        const unsigned whole = to_byte(values[i]);
        findings_.rounded_values |= static_cast<float>(whole) != values[i];
        return whole;
    };
    const std::size_t count = bands_.values.size();
    const Pixel colour = bands_.meaning == Meaning::Palette
                             ? palette_entry(bands_, values[0])
                             : rgba(byte(0), byte(count / 2), byte(count - 1));
    if (bands_.alpha == 0) return colour;
    // In a 16-bit file, opaque may be 255 or 65535.
    const unsigned alpha = values[count] > 255 ? to_byte(values[count] / 257) : byte(count);
    findings_.count_alpha(alpha);
    return with_alpha_scaled(colour, alpha);
}

void PixelReader::read_numbers(const Rect& rect, std::span<Pixel> pixels) {
    numbers_.resize(pixels.size() * view_.numbers.size());
    read_bands(rect, {numbers_.data(), GDT_Float32});
    // Through GDAL's own conversion, so that it matches the pixels even past the range of a float.
    std::array<float, 3> nodata{};
    nodata.fill(std::numeric_limits<float>::quiet_NaN());
    GDALCopyWords(bands_.nodata.data(), GDT_Float64, sizeof(double), nodata.data(), GDT_Float32,
                  sizeof(float), static_cast<int>(bands_.nodata.size()));

    const std::size_t count = bands_.values.size();
    if (bands_.meaning == Meaning::Heights) {
        for (std::size_t i = 0; i < pixels.size(); ++i) {
            const float value = numbers_[i];
            const bool missing = is_nodata(value, nodata[0]) || std::isnan(value) ||
                                 (bands_.alpha != 0 && numbers_[pixels.size() + i] == 0);
            const auto height = static_cast<float>(value * bands_.scale + bands_.offset);
            pixels[i] = missing ? no_height : std::bit_cast<Pixel>(height);
        }
        return;
    }
    std::array<float, 4> values{};
    for (std::size_t i = 0; i < pixels.size(); ++i) {
        for (std::size_t band = 0; band < view_.numbers.size(); ++band) {
            values[band] = numbers_[band * pixels.size() + i];
        }
        const bool missing =
            std::equal(values.begin(), values.begin() + count, nodata.begin(), is_nodata) ||
            std::isnan(values[0]) || (bands_.alpha != 0 && values[count] == 0) ||
            (bands_.has_mask && mask_[i] == 0);
        pixels[i] = missing ? 0 : colour_from(values);
    }
}

void PixelReader::read(Rect rect, std::span<Pixel> pixels) {
    rect.x += view_.left;
    rect.y += view_.top;
    cached_.add(scaled(rect.box(), view_.size, full_size_));
    if (bands_.has_mask) {
        mask_.resize(pixels.size());
        handle_.use(cached_, [&](GDALDataset& source) {
            return read_band(*source.GetRasterBand(view_.masked_band)->GetMaskBand(), rect,
                             {mask_.data(), GDT_Byte});
        });
    }
    const bool has_heights = bands_.meaning == Meaning::Heights;
    if (bands_.are_bytes && !has_heights) {
        read_bytes(rect, pixels);
    } else {
        read_numbers(rect, pixels);
    }
    const Pixel blank = has_heights ? no_height : 0;
    for (std::size_t i = 0; bands_.has_mask && i < pixels.size(); ++i) {
        pixels[i] = mask_[i] == 0 ? blank : pixels[i];
    }
    if (bands_.meaning == Meaning::PackedHeights) {
        unpack_heights(pixels, bands_.terrain, bands_.nodata_colour);
    }
}

void PixelReader::drop_blocks() {
    const Box area = std::exchange(cached_, {});
    handle_.use(area, [&](GDALDataset& source) {
        drop_cached_blocks(source, area, view_.size != full_size_);
        return CE_None;
    });
}

}  // namespace tilewright::raster
