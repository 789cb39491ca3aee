#include "alg/raster/source/pixel_reader.h"

namespace tilewright::raster {
namespace {

using Layout = Window::Layout;
using Meaning = Bands::Meaning;

/// When the tiles are more than twice this many times coarser than the source, GDAL averages it
/// down while reading. That bounds the size of a window.
constexpr double greatest_shrink = 16;

ImageSize size_of(GDALRasterBand& band) {
    return {band.GetXSize(), band.GetYSize()};
}

GDALRasterBand* level_of(GDALRasterBand& band, ImageSize size) {
    if (size_of(band) == size) return &band;
    for (int i = 0; i < band.GetOverviewCount(); ++i) {
        GDALRasterBand* overview = band.GetOverview(i);
        if (overview != nullptr && size_of(*overview) == size) return overview;
    }
    return nullptr;
}

std::vector<int> with_alpha(const Bands& bands) {
    std::vector<int> numbers = bands.values;
    if (bands.alpha != 0) numbers.push_back(bands.alpha);
    return numbers;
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
    return colour;
}

/// The largest float is often written with too few digits to be read back as itself.
bool is_nodata(float value, float nodata) {
    constexpr float huge = 3.4e38F;
    return value == nodata || (value > huge && nodata > huge) || (value < -huge && nodata < -huge);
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
    // Overviews of encoded heights are usually averages of their colours, which mean nothing.
    for (int i = 0;
         shrink > 1 && bands.meaning != Meaning::PackedHeights && i < band.GetOverviewCount();
         ++i) {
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

CPLErr WindowReader::read_band(GDALRasterBand& band, const Rect& rect, const Target& target) const {
    const GSpacing line = GSpacing{target.pixel_size} * rect.width;
    if (GDALRasterBand* level = level_of(band, size_)) {
        return level->RasterIO(GF_Read, rect.x, rect.y, rect.width, rect.height, target.data,
                               rect.width, rect.height, target.type, target.pixel_size, line,
                               nullptr);
    }
    GDALRasterIOExtraArg exact;
    INIT_RASTERIO_EXTRA_ARG(exact);
    const bool are_codes =
        bands_.meaning == Meaning::Palette || bands_.meaning == Meaning::PackedHeights;
    exact.eResampleAlg = are_codes ? GRIORA_NearestNeighbour : GRIORA_Average;
    exact.bFloatingPointWindowValidity = TRUE;
    const double x_scale = static_cast<double>(band.GetXSize()) / size_.width;
    const double y_scale = static_cast<double>(band.GetYSize()) / size_.height;
    exact.dfXOff = rect.x * x_scale;
    exact.dfYOff = rect.y * y_scale;
    exact.dfXSize = std::min(rect.width * x_scale, band.GetXSize() - exact.dfXOff);
    exact.dfYSize = std::min(rect.height * y_scale, band.GetYSize() - exact.dfYOff);
    const auto x = static_cast<int>(exact.dfXOff);
    const auto y = static_cast<int>(exact.dfYOff);
    const int width =
        std::min(band.GetXSize(), static_cast<int>(std::ceil(exact.dfXOff + exact.dfXSize))) - x;
    const int height =
        std::min(band.GetYSize(), static_cast<int>(std::ceil(exact.dfYOff + exact.dfYSize))) - y;
    return band.RasterIO(GF_Read, x, y, width, height, target.data, rect.width, rect.height,
                         target.type, target.pixel_size, line, &exact);
}

void WindowReader::read_bands(std::vector<int> numbers, const Rect& rect, const Target& target) {
    const int sample_size = GDALGetDataTypeSizeBytes(target.type);
    handle_.use(rect, [&](GDALDataset& source) {
        if (size_of(*source.GetRasterBand(1)) == size_) {
            return source.RasterIO(
                GF_Read, rect.x, rect.y, rect.width, rect.height, target.data, rect.width,
                rect.height, target.type, static_cast<int>(numbers.size()), numbers.data(),
                target.pixel_size, GSpacing{target.pixel_size} * rect.width, sample_size, nullptr);
        }
        CPLErr result = CE_None;
        for (std::size_t i = 0; i < numbers.size() && result == CE_None; ++i) {
            result = read_band(*source.GetRasterBand(numbers[i]), rect,
                               {static_cast<std::uint8_t*>(target.data) + i * sample_size,
                                target.type, target.pixel_size});
        }
        return result;
    });
}

void WindowReader::read_bytes(const Rect& rect) {
    read_bands(with_alpha(bands_), rect, {window_.data(), GDT_Byte, sizeof(Pixel)});
    const std::optional<Pixel> nodata = nodata_colour(bands_);
    const Pixel missing = nodata.value_or(opaque);
    if (bands_.values.size() == 3) {
        const Pixel fill = bands_.alpha == 0 ? opaque : 0;
        if (!nodata && fill == 0) return;
        for (Pixel& pixel : window_) pixel = (pixel & ~opaque) == missing ? 0 : pixel | fill;
        return;
    }
    std::array<Pixel, 256> colours{};
    for (Pixel value = 0; value < colours.size(); ++value) {
        if (value != missing) {
            colours[value] = bands_.meaning == Meaning::Palette ? palette_entry(bands_, value)
                                                                : rgba(value, value, value);
        }
    }
    if (bands_.alpha == 0) {
        for (Pixel& pixel : window_) pixel = colours[channel_of(pixel, 0)];
    } else {
        for (Pixel& pixel : window_) {
            pixel = with_alpha_scaled(colours[channel_of(pixel, 0)], channel_of(pixel, 1));
        }
    }
}

Pixel WindowReader::colour_from(const float* values) {
    const auto byte = [&](std::size_t i) {
        const unsigned whole = to_byte(values[i]);
        rounded_values_ |= static_cast<float>(whole) != values[i];
        return whole;
    };
    const std::size_t count = bands_.values.size();
    const Pixel colour = bands_.meaning == Meaning::Palette
                             ? palette_entry(bands_, values[0])
                             : rgba(byte(0), byte(count / 2), byte(count - 1));
    if (bands_.alpha == 0) return colour;
    // In a 16-bit file, opaque may be 255 or 65535.
    return with_alpha_scaled(colour,
                             values[count] > 255 ? to_byte(values[count] / 257) : byte(count));
}

void WindowReader::read_numbers(const Rect& rect) {
    const std::vector<int> numbers = with_alpha(bands_);
    numbers_.resize(window_.size() * numbers.size());
    read_bands(numbers, rect,
               {numbers_.data(), GDT_Float32, static_cast<int>(sizeof(float) * numbers.size())});
    // Through GDAL's own conversion, so that it matches the pixels even past the range of a float.
    std::array<float, 3> nodata{};
    nodata.fill(std::numeric_limits<float>::quiet_NaN());
    GDALCopyWords(bands_.nodata.data(), GDT_Float64, sizeof(double), nodata.data(), GDT_Float32,
                  sizeof(float), static_cast<int>(bands_.nodata.size()));

    const std::size_t count = bands_.values.size();
    const bool heights = bands_.meaning == Meaning::Heights;
    for (std::size_t i = 0; i < window_.size(); ++i) {
        const float* values = &numbers_[i * numbers.size()];
        const bool missing = std::equal(values, values + count, nodata.begin(), is_nodata) ||
                             std::isnan(values[0]) || (bands_.alpha != 0 && values[count] == 0) ||
                             (bands_.has_mask && mask_[i] == 0);
        if (heights) {
            window_[i] = missing ? no_height
                                 : std::bit_cast<Pixel>(static_cast<float>(
                                       values[0] * bands_.scale + bands_.offset));
        } else {
            window_[i] = missing ? 0 : colour_from(values);
        }
    }
}

std::optional<Layout> WindowReader::classify() const {
    if (bands_.terrain != Terrain::None) {
        const bool any = std::any_of(window_.begin(), window_.end(),
                                     [](Pixel pixel) { return pixel != no_height; });
        return any ? std::optional(Layout::Heights) : std::nullopt;
    }
    const Image::Bits bits = Image::Bits::of(window_);
    if (bits.is_clear()) return std::nullopt;
    if (bits.is_opaque()) return Layout::OpaqueRgba;
    return bands_.has_graded_alpha() ? Layout::Rgba : Layout::MaskedRgba;
}

std::optional<Window> WindowReader::read(const Rect& rect) {
    const std::size_t area = rect.size().area();
    pixels_.resize(std::max(pixels_.size(), area + 1));
    window_ = std::span(pixels_).first(area);
    Window window{reinterpret_cast<const std::uint8_t*>(pixels_.data()), rect};

    const bool is_plain = bands_.are_bytes && !bands_.may_be_transparent() &&
                          (bands_.meaning == Meaning::Grey || bands_.meaning == Meaning::Rgb);
    if (is_plain) {
        window.layout = bands_.meaning == Meaning::Grey ? Layout::Grey : Layout::Rgb;
        read_bands(bands_.values, rect, {pixels_.data(), GDT_Byte, window.pixel_size()});
        return window;
    }

    if (bands_.has_mask) {
        mask_.resize(area);
        handle_.use(rect, [&](GDALDataset& source) {
            return read_band(*source.GetRasterBand(bands_.values[0])->GetMaskBand(), rect,
                             {mask_.data(), GDT_Byte, 1});
        });
    }
    if (bands_.are_bytes && bands_.meaning != Meaning::Heights) {
        read_bytes(rect);
        for (std::size_t i = 0; bands_.has_mask && i < area; ++i) {
            window_[i] = mask_[i] == 0 ? 0 : window_[i];
        }
    } else {
        read_numbers(rect);
    }
    if (bands_.meaning == Meaning::PackedHeights) unpack_heights(window_, bands_.terrain);

    const std::optional<Layout> layout = classify();
    if (!layout) return std::nullopt;
    window.layout = *layout;
    return window;
}

}  // namespace tilewright::raster
