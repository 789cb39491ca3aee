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
    std::uint8_t* to = bytes_of(row_).data();
    const int size = GDALGetDataTypeSizeBytes(type);
    const int at_once = buffer.size.width == window.width ? part.width : 1;
    for (int x = 0; x < part.width; x += at_once) {
        GDALCopyWords(sample(part.x + x), buffer.type, static_cast<int>(buffer.pixel_step),
                      to + std::ptrdiff_t{x} * size, type, size, at_once);
    }
}

Box Painter::paint(TileId tile, Image& image, bool is_stored, const raster::Rect& window,
                   const Buffer& buffer, const BandLayout& layout) {
    const auto [part, window_x, window_y] = grid_.overlap(tile, window);
    Painted& painted = tiles_.try_emplace(tile, Painted{!is_stored, {}}).first->second;
    Box& with_alpha = painted.with_alpha;
    if (!layout.has_alpha() || std::ranges::count(buffer.bands, layout.count) > 0) {
        with_alpha.add(part.x, part.y);
        with_alpha.add(part.x + part.width - 1, part.y + part.height - 1);
    }
    const auto has_alpha_at = [&](double x, double y) { return with_alpha.contains({x, y, x, y}); };
    Box altered;
    for (int y = 0; y < part.height; ++y) {
        Pixel* pixels = image.row(part.y + y) + part.x;
        for (std::size_t band = 0; band < buffer.bands.size(); ++band) {
            load_row(buffer, window, {window_x, window_y + y, part.width, 1}, band, layout.type());
            for (int x = 0; x < part.width; ++x) {
                const Pixel old = layout.shown(pixels[x]);
                Pixel pixel = layout.with_band(old, buffer.bands[band], row_.data(), x);
                if (alpha_of(pixel) == 0 && (painted.is_new || pixel != old) &&
                    !has_alpha_at(part.x + x, part.y + y)) {
                    pixel |= opaque;
                }
                if (pixel == old) continue;
                pixels[x] = pixel;
                altered.add(part.x + x, part.y + y);
            }
        }
    }
    return altered.empty()
               ? altered
               : Box{altered.min_x, altered.min_y, altered.max_x + 1, altered.max_y + 1};
}

}  // namespace tilewright::driver
