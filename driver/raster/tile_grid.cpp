#include "driver/raster/tile_grid.h"

#include "frmts/port/error.h"

namespace tilewright::driver {

TileGrid::TileGrid(const Box& extent, int zoom, int tile_size)
    : zoom_(zoom), tile_size_(tile_size) {
    const std::int64_t across = std::int64_t{tile_size} << zoom;
    const auto pixels = [&](double worlds) {
        return std::llround(worlds * static_cast<double>(across));
    };
    const std::int64_t width = std::max<std::int64_t>(1, pixels(extent.width()));
    const std::int64_t height = std::max<std::int64_t>(1, pixels(extent.height()));
    if (std::max(width, height) > INT32_MAX - tile_size) {
        throw UsageError(
            "at zoom {} the raster is {} by {} pixels, which is more than GDAL can count; open it "
            "with a lower ZOOM_LEVEL, "
            "or open a part with MINX, MINY, MAXX and MAXY",
            zoom, width, height);
    }
    size_ = {static_cast<int>(width), static_cast<int>(height)};
    left_ = std::min<std::int64_t>(pixels(extent.min_x), across - width);
    top_ = std::min<std::int64_t>(pixels(extent.min_y), across - height);
}

GeoTransform TileGrid::geotransform() const {
    const double across = std::ldexp(tile_size_, zoom_);
    return {world_to_easting(static_cast<double>(left_) / across),
            world_metres / across,
            0,
            world_to_northing(static_cast<double>(top_) / across),
            0,
            -world_metres / across};
}

raster::Rect TileGrid::block(int column, int row) const {
    const int x = column * tile_size_;
    const int y = row * tile_size_;
    return {x, y, std::min(tile_size_, size_.width - x), std::min(tile_size_, size_.height - y)};
}

Box TileGrid::place_of(TileId tile, const Box& pixels) const {
    const Box place = Box::of(tile);
    const double pixel = place.width() / tile_size_;
    return {place.min_x + pixels.min_x * pixel, place.min_y + pixels.min_y * pixel,
            place.min_x + pixels.max_x * pixel, place.min_y + pixels.max_y * pixel};
}

TileRange TileGrid::tiles_under(const raster::Rect& window) const {
    const auto tile = [&](std::int64_t pixel) {
        return static_cast<std::uint32_t>(pixel / tile_size_);
    };
    const std::int64_t x = left_ + window.x;
    const std::int64_t y = top_ + window.y;
    return {zoom_, tile(x), tile(y), tile(x + window.width - 1), tile(y + window.height - 1)};
}

TileGrid::Overlap TileGrid::overlap(TileId tile, const raster::Rect& window) const {
    // Where the tile's corner is, counted from the window's.
    const auto x = static_cast<int>(std::int64_t{tile.x} * tile_size_ - left_ - window.x);
    const auto y = static_cast<int>(std::int64_t{tile.y} * tile_size_ - top_ - window.y);
    const int first_x = std::max(x, 0);
    const int first_y = std::max(y, 0);
    return {{first_x - x, first_y - y, std::min(x + tile_size_, window.width) - first_x,
             std::min(y + tile_size_, window.height) - first_y},
            first_x,
            first_y};
}

GDALColorInterp BandLayout::meaning(int band) const {
    if (is_alpha(band)) return GCI_AlphaBand;
    return count <= 2 ? GCI_GrayIndex : static_cast<GDALColorInterp>(GCI_RedBand + band - 1);
}

void BandLayout::extract(int band, const Pixel* pixels, int size, void* to, GDALDataType to_type,
                         int to_step) const {
    const int byte = is_alpha(band) ? 3 : band - 1;
    if (pixels == nullptr) {
        const float blank = heights ? missing : static_cast<float>(clear >> 8 * byte & 0xFF);
        GDALCopyWords(&blank, GDT_Float32, 0, to, to_type, to_step, size);
    } else if (heights) {
        std::vector<float> row(size);
        std::transform(pixels, pixels + size, row.begin(), [this](Pixel pixel) {
            return pixel == no_height ? missing : height_of(pixel);
        });
        GDALCopyWords(row.data(), GDT_Float32, sizeof(float), to, to_type, to_step, size);
    } else {
        std::vector<Pixel> row(clear == 0 ? 0 : size);
        std::transform(pixels, pixels + row.size(), row.begin(),
                       [this](Pixel pixel) { return shown(pixel); });
        GDALCopyWords(
            reinterpret_cast<const std::uint8_t*>(row.empty() ? pixels : row.data()) + byte,
            GDT_Byte, sizeof(Pixel), to, to_type, to_step, size);
    }
}

Pixel BandLayout::with_band(Pixel pixel, int band, const void* row, std::size_t position) const {
    if (heights) {
        const float height = static_cast<const float*>(row)[position];
        return height == missing || height == missing_height || std::isnan(height)
                   ? no_height
                   : std::bit_cast<Pixel>(height);
    }
    const Pixel bits = is_alpha(band) ? opaque : count <= 2 ? ~opaque : 0xFFU << 8 * (band - 1);
    const Pixel value = static_cast<const std::uint8_t*>(row)[position] * 0x01010101U;
    // Without an alpha band, to write a pixel is to make it exist.
    return (pixel & ~bits) | (value & bits) | (count % 2 == 1 ? opaque : 0);
}

}  // namespace tilewright::driver
