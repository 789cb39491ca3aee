#include "driver/raster/level.h"

#include "driver/guard.h"
#include "driver/raster/band.h"
#include "driver/raster/dataset.h"
#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// A long read goes in steps of about this many tiles, with a report of progress after each.
constexpr std::uint32_t tiles_in_step = 512;

}  // namespace

Level::Level(std::shared_ptr<OpenArchive> archive, RasterDataset& owner, const TileGrid& grid,
             BandLayout layout)
    : ArchiveDataset(std::move(archive)), owner_(owner), grid_(grid), layout_(layout) {
    nRasterXSize = grid.size().width;
    nRasterYSize = grid.size().height;
    SetDescription(archive_->path().c_str());
    for (int band = 1; band <= layout.count; ++band) SetBand(band, new Band(*this, band));
    oMDMD.SetMetadataItem("INTERLEAVE", "PIXEL", "IMAGE_STRUCTURE");
}

const OGRSpatialReference* Level::GetSpatialRef() const {
    return &owner_.crs();
}

CPLErr Level::GetGeoTransform(double* transform) {
    std::ranges::copy(grid_.geotransform(), transform);
    return CE_None;
}

void Level::copy_out(TileId tile, const Image* image, const raster::Rect& window,
                     const Target& target) const {
    const auto [part, window_x, window_y] = grid_.overlap(tile, window);
    const bool is_rgba = image != nullptr && layout_.count == 4 && target.type == GDT_Byte &&
                         target.pixel_step == 4 && target.band_step == 1 &&
                         std::ranges::equal(target.bands, std::array{1, 2, 3, 4});
    for (int y = 0; y < part.height; ++y) {
        const Pixel* from = image == nullptr ? nullptr : image->row(part.y + y) + part.x;
        std::uint8_t* to =
            target.data + (window_y + y) * target.line_step + window_x * target.pixel_step;
        if (is_rgba) {
            std::memcpy(to, from, part.width * sizeof(Pixel));
            continue;
        }
        for (const int band : target.bands) {
            layout_.extract(band, from, part.width, to, target.type,
                            static_cast<int>(target.pixel_step));
            to += target.band_step;
        }
    }
}

void Level::read_window(const raster::Rect& window, const Target& target,
                        const Progress& progress) {
    raster::Canvas& canvas = owner_.canvas();
    const TileRange all = grid_.tiles_under(window);
    // Of a window too large for the cache, only the far edges are likely to be wanted again.
    const bool keep_all = all.count() <= canvas.capacity();
    const auto keep = [&](TileId tile) {
        return keep_all || tile.x == all.max_x || tile.y == all.max_y;
    };
    const std::uint32_t rows = std::max(1U, tiles_in_step / (all.max_x - all.min_x + 1));
    for (TileRange step = all; step.min_y <= all.max_y; step.min_y += rows) {
        step.max_y = std::min(all.max_y, step.min_y + rows - 1);
        canvas.read(
            step, [&](TileId tile, const Image* image) { copy_out(tile, image, window, target); },
            keep);
        progress((step.max_y - all.min_y + 1.0) / (all.max_y - all.min_y + 1.0));
    }
}

CPLErr Level::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                        int buffer_width, int buffer_height, GDALDataType type, int band_count,
                        BandMap bands, GSpacing pixel_step, GSpacing line_step, GSpacing band_step,
                        GDALRasterIOExtraArg* extra) {
    const raster::Rect window{x, y, width, height};
    const bool is_scaled = buffer_width != width || buffer_height != height ||
                           (extra->bFloatingPointWindowValidity != FALSE &&
                            (extra->dfXOff != x || extra->dfYOff != y));
    // In update mode, GDAL's cache may have newer pixels than the tiles do.
    if (direction == GF_Read && !is_scaled && eAccess == GA_ReadOnly) {
        const Target target{static_cast<std::uint8_t*>(buffer),
                            type,
                            {bands, static_cast<std::size_t>(band_count)},
                            pixel_step,
                            line_step,
                            band_step};
        return guard(GetDescription(), [&] {
            read_window(window, target, gdal_progress(extra->pfnProgress, extra->pProgressData));
        });
    }
    if (direction == GF_Read && buffer_width < width && buffer_height < height) {
        int tried = FALSE;
        const CPLErr result = TryOverviewRasterIO(
            direction, x, y, width, height, buffer, buffer_width, buffer_height, type, band_count,
            bands, pixel_step, line_step, band_step, extra, &tried);
        if (tried != FALSE) return result;
    }
    const ReadAhead ahead(*this, direction == GF_Read ? window : raster::Rect());
    return GDALDataset::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                  buffer_height, type, band_count, bands, pixel_step, line_step,
                                  band_step, extra);
}

void Level::decode_ahead(const TileRange& needed) {
    raster::Canvas& canvas = owner_.canvas();
    if (coming_.empty() || canvas.has({needed.z, needed.max_x, needed.max_y})) return;
    TileRange ahead = grid_.tiles_under(coming_);
    const std::uint64_t rows = canvas.capacity() / 2 / (ahead.max_x - ahead.min_x + 1);
    if (rows < 2 || !ahead.intersects(needed)) return;
    ahead.min_y = std::max(ahead.min_y, needed.min_y);
    ahead.max_y =
        static_cast<std::uint32_t>(std::min<std::uint64_t>(ahead.max_y, ahead.min_y + rows - 1));
    canvas.read(
        ahead, [](TileId /*tile*/, const Image* /*image*/) {},
        [](TileId /*tile*/) { return true; });
}

void Level::read_block(int band, int column, int row, void* block) {
    const raster::Rect window = grid_.block(column, row);
    decode_ahead(grid_.tiles_under(window));
    const GSpacing sample = GDALGetDataTypeSizeBytes(layout_.type());
    const GSpacing line = sample * grid_.tile_size();
    const auto fill = [&](int number, void* data) {
        if (window.width < grid_.tile_size() || window.height < grid_.tile_size()) {
            std::memset(data, 0, line * grid_.tile_size());
        }
        read_window(
            window,
            {static_cast<std::uint8_t*>(data), layout_.type(), {&number, 1}, sample, line, 0},
            [](double /*done*/) {});
    };
    fill(band, block);

    for (int other = 1; other <= layout_.count && eAccess == GA_ReadOnly; ++other) {
        if (other == band) continue;
        GDALRasterBlock* cached = GetRasterBand(other)->TryGetLockedBlockRef(column, row);
        const bool is_new = cached == nullptr;
        if (is_new) cached = GetRasterBand(other)->GetLockedBlockRef(column, row, TRUE);
        if (cached == nullptr) continue;
        // The tiles are in the canvas's cache by now, so this cannot fail half way.
        if (is_new) fill(other, cached->GetDataRef());
        cached->DropLock();
    }
}

void Level::write_block(int band, int column, int row, const void* block) {
    if (this != &owner_) {
        throw UsageError(
            "overviews follow the full resolution; to write one zoom alone, open it with "
            "ZOOM_LEVEL");
    }
    const raster::Rect window = grid_.block(column, row);
    grid_.tiles_under(window).for_each([&](TileId tile) {
        const TileGrid::Overlap overlap = grid_.overlap(tile, window);
        const raster::Rect& part = overlap.in_tile;
        owner_.canvas().edit(tile, [&](Image& image) {
            Box altered;
            for (int y = 0; y < part.height; ++y) {
                Pixel* pixels = image.row(part.y + y) + part.x;
                const std::size_t first =
                    static_cast<std::size_t>(overlap.window_y + y) * grid_.tile_size() +
                    overlap.window_x;
                for (int x = 0; x < part.width; ++x) {
                    const Pixel pixel = layout_.with_band(pixels[x], band, block, first + x);
                    if (std::exchange(pixels[x], pixel) != pixel) {
                        altered.add(part.x + x, part.y + y);
                    }
                }
            }
            return Box{altered.min_x, altered.min_y, altered.max_x + 1, altered.max_y + 1};
        });
    });
}

}  // namespace tilewright::driver
