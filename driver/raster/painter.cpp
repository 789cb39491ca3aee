#include "driver/raster/painter.h"

namespace tilewright::driver {

/// `part` is one row of the window. A buffer of another size is stretched over the window.
void Painter::load_row(const Buffer& buffer, const raster::Rect& window, const raster::Rect& part,
                       std::size_t band, GDALDataType type) {
    const auto sample = [&](std::int64_t x) {
        return buffer.at(
                   static_cast<int>(x * buffer.size.width / window.width),
                   static_cast<int>(std::int64_t{part.y} * buffer.size.height / window.height)) +
               static_cast<GSpacing>(band) * buffer.band_step;
    };
    row_.resize(part.width);
    auto* to = reinterpret_cast<std::uint8_t*>(row_.data());
    const int size = GDALGetDataTypeSizeBytes(type);
    const int at_once = buffer.size.width == window.width ? part.width : 1;
    for (int x = 0; x < part.width; x += at_once) {
        GDALCopyWords(sample(part.x + x), buffer.type, static_cast<int>(buffer.pixel_step),
                      to + std::ptrdiff_t{x} * size, type, size, at_once);
    }
}

Box Painter::paint(TileId tile, Image& image, bool is_stored, const raster::Rect& window,
                   const Buffer& buffer, const BandLayout& layout) {
    Reveal& reveal =
        reveals_.try_emplace(tile, is_stored ? Reveal::Changed : Reveal::All).first->second;
    if (!layout.has_alpha() || std::ranges::count(buffer.bands, layout.count) > 0) {
        reveal = Reveal::None;
    }
    const auto [part, window_x, window_y] = grid_.overlap(tile, window);
    Box altered;
    for (int y = 0; y < part.height; ++y) {
        Pixel* pixels = image.row(part.y + y) + part.x;
        for (std::size_t band = 0; band < buffer.bands.size(); ++band) {
            load_row(buffer, window, {window_x, window_y + y, part.width, 1}, band, layout.type());
            for (int x = 0; x < part.width; ++x) {
                Pixel pixel = layout.with_band(pixels[x], buffer.bands[band], row_.data(), x);
                const bool shows =
                    reveal == Reveal::All || (reveal == Reveal::Changed && pixel != pixels[x]);
                if (shows && alpha_of(pixel) == 0) pixel |= opaque;
                if (std::exchange(pixels[x], pixel) != pixel) altered.add(part.x + x, part.y + y);
            }
        }
    }
    return altered.empty()
               ? altered
               : Box{altered.min_x, altered.min_y, altered.max_x + 1, altered.max_y + 1};
}

}  // namespace tilewright::driver
