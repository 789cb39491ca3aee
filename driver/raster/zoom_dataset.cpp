#include "driver/raster/zoom_dataset.h"

#include "alg/common/projection.h"
#include "driver/common/guard.h"
#include "driver/raster/band.h"
#include "driver/raster/dataset.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright::driver {
namespace {

/// A long read goes in steps of about this many tiles, with a report of progress after each.
constexpr std::uint32_t tiles_in_step = 512;

/// malloc maps a block of this size anew, so its pages are likely to be untouched. Their faults
/// would then take as long as decoding the tiles.
constexpr std::size_t least_fresh_buffer = 32 * limits::mebibyte;

}  // namespace

ZoomDataset::ZoomDataset(std::shared_ptr<OpenArchive> archive, RasterDataset& owner,
                         const TileGrid& grid, BandLayout layout)
    : ArchiveDataset(std::move(archive)), owner_(owner), grid_(grid), layout_(layout) {
    nRasterXSize = grid.size().width;
    nRasterYSize = grid.size().height;
    SetDescription(archive_->path().c_str());
    for (int band = 1; band <= layout.count; ++band) {
        SetBand(band, new Band(*this, band, layout.type()));
    }
    oMDMD.SetMetadataItem("INTERLEAVE", "PIXEL", "IMAGE_STRUCTURE");
    // All zooms have one canvas, and any thread may make GDAL's cache write a block to it.
    if (this != &owner) ShareLockWithParentDataset(&owner);
}

BandLayout ZoomDataset::layout() const {
    BandLayout layout = layout_;
    const double first = owner_.GetRasterBand(1)->GetNoDataValue();
    if (layout.heights) {
        layout.missing = static_cast<float>(first);
        return layout;
    }
    std::array<unsigned, 3> clear{};
    for (int band = 1; band <= 3; ++band) {
        int has_own = FALSE;
        const double own =
            layout.count < 3 ? 0 : owner_.GetRasterBand(band)->GetNoDataValue(&has_own);
        const double value = has_own != FALSE ? own : first;
        if (value >= 0 && value <= 255) clear[band - 1] = static_cast<unsigned>(value);
    }
    layout.clear = rgba(clear[0], clear[1], clear[2], 0);
    return layout;
}

void ZoomDataset::start_again() {
    if (this != &owner_) FlushCache(false);
    painter_.start_again();
}

CPLErr ZoomDataset::SetSpatialRef(const OGRSpatialReference* crs) {
    return guard(GetDescription(), [&] {
        if (crs == nullptr || !is_web_mercator(*crs)) {
            throw UsageError("tiles are always in EPSG:3857; gdalwarp can reproject them");
        }
    });
}

CPLErr ZoomDataset::set_geotransform(const GeoTransform& transform) {
    return guard(GetDescription(), [&] {
        const GeoTransform own = grid_.geotransform();
        // To a hundredth of a pixel, at the origin and across the raster.
        const double most = own[1] / 100;
        const double pixels = std::max(nRasterXSize, nRasterYSize);
        for (std::size_t i = 0; i < own.size(); ++i) {
            if (std::abs(transform[i] - own[i]) * (i % 3 == 0 ? 1 : pixels) <= most) continue;
            throw UsageError("tiles cannot be moved; gdal_translate -a_ullr makes a moved copy");
        }
    });
}

const OGRSpatialReference* ZoomDataset::GetSpatialRef() const {
    return &owner_.crs();
}

void ZoomDataset::copy_out(TileId tile, const Image* image, const raster::Rect& window,
                           const Buffer& buffer, const BandLayout& bands) const {
    const auto [part, window_x, window_y] = grid_.overlap(tile, window);
    const bool is_rgba = image != nullptr && bands.count == 4 && bands.clear == 0 &&
                         buffer.type == GDT_Byte && buffer.pixel_step == 4 &&
                         buffer.band_step == 1 &&
                         std::ranges::equal(buffer.bands, std::array{1, 2, 3, 4});
    for (int y = 0; y < part.height; ++y) {
        const Pixel* from = image == nullptr ? nullptr : image->row(part.y + y) + part.x;
        std::uint8_t* to = buffer.at(window_x, window_y + y);
        if (is_rgba) {
            std::memcpy(to, from, part.width * sizeof(Pixel));
            continue;
        }
        for (const int band : buffer.bands) {
            bands.extract(band, from, part.width, to, buffer.type,
                          static_cast<int>(buffer.pixel_step));
            to += buffer.band_step;
        }
    }
}

void ZoomDataset::read_window(const raster::Rect& window, const Buffer& buffer,
                              const Progress& progress) {
    const BandLayout bands = layout();
    raster::Canvas& canvas = owner_.canvas();
    if (buffer.packed_size() >= least_fresh_buffer) {
        platform::prefer_huge_pages(buffer.data, buffer.packed_size());
    }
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
            step,
            [&](TileId tile, const Image* image) { copy_out(tile, image, window, buffer, bands); },
            keep);
        progress((step.max_y - all.min_y + 1.0) / (all.max_y - all.min_y + 1.0));
    }
}

void ZoomDataset::write_window(const raster::Rect& window, const Buffer& buffer) {
    const BandLayout bands = layout();
    owner_.note_written(buffer.bands);
    try {
        grid_.tiles_under(window).for_each([&](TileId tile) {
            owner_.canvas().edit(tile, [&](Image& image, bool is_stored) {
                const Box altered = painter_.paint(tile, image, is_stored, window, buffer, bands);
                if (this != &owner_) {
                    owner_.note_drawn(tile);
                } else if (!altered.empty()) {
                    owner_.note_painted(grid_.place_of(tile, altered));
                }
                return !altered.empty();
            });
        });
    } catch (...) {
        owner_.note_failed_write();
        throw;
    }
}

/// Flushes the dirty blocks in the window, which calls such as Fill() leave in GDAL's cache. Before
/// a write, it also drops the clean ones.
void ZoomDataset::flush_blocks_in(const raster::Rect& window, bool also_clean) {
    const int side = grid_.tile_size();
    for (int number = 1; number <= layout_.count; ++number) {
        GDALRasterBand& band = *GetRasterBand(number);
        for (int row = window.y / side; row <= (window.y + window.height - 1) / side; ++row) {
            for (int column = window.x / side; column <= (window.x + window.width - 1) / side;
                 ++column) {
                GDALRasterBlock* block = band.TryGetLockedBlockRef(column, row);
                if (block == nullptr) continue;
                const bool must_go = also_clean || block->GetDirty() != FALSE;
                block->DropLock();
                if (must_go && band.FlushBlock(column, row) != CE_None) {
                    throw IoError("pixels that were written earlier could not be stored");
                }
            }
        }
    }
}

std::optional<CPLErr> ZoomDataset::transfer(GDALRWFlag direction, const raster::Rect& window,
                                            const Buffer& buffer,
                                            const GDALRasterIOExtraArg& extra) {
    const bool is_scaled =
        buffer.size != window.size() || (extra.bFloatingPointWindowValidity != FALSE &&
                                         (extra.dfXOff != window.x || extra.dfYOff != window.y));
    if (direction == GF_Read && is_scaled) return std::nullopt;
    return guard(GetDescription(), [&] {
        if (eAccess == GA_Update) flush_blocks_in(window, direction == GF_Write);
        const Progress progress = gdal_progress(extra.pfnProgress, extra.pProgressData);
        if (direction == GF_Read) {
            read_window(window, buffer, progress);
            return;
        }
        archive_->check_writable();
        write_window(window, buffer);
        progress(1);
    });
}

CPLErr ZoomDataset::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height,
                              void* buffer, int buffer_width, int buffer_height, GDALDataType type,
                              int band_count, BandMap bands, GSpacing pixel_step,
                              GSpacing line_step, GSpacing band_step, GDALRasterIOExtraArg* extra) {
    const raster::Rect window{x, y, width, height};
    const Buffer whole{buffer,     {buffer_width, buffer_height},
                       type,       {bands, static_cast<std::size_t>(band_count)},
                       pixel_step, line_step,
                       band_step};
    if (const std::optional<CPLErr> result = transfer(direction, window, whole, *extra)) {
        return *result;
    }
    if (buffer_width < width && buffer_height < height) {
        int tried = FALSE;
        const CPLErr result = TryOverviewRasterIO(
            direction, x, y, width, height, buffer, buffer_width, buffer_height, type, band_count,
            bands, pixel_step, line_step, band_step, extra, &tried);
        if (tried != FALSE) return result;
    }
    const ReadAhead ahead(*this, window);
    return GDALDataset::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                  buffer_height, type, band_count, bands, pixel_step, line_step,
                                  band_step, extra);
}

void ZoomDataset::decode_ahead(const TileRange& needed) {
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

Buffer ZoomDataset::buffer_of(void* block, const raster::Rect& window, const int& band) const {
    const GSpacing sample = GDALGetDataTypeSizeBytes(layout_.type());
    return {block, window.size(), layout_.type(), {&band, 1}, sample, sample * grid_.tile_size(),
            0};
}

void ZoomDataset::read_block(int band, int column, int row, void* block) {
    const raster::Rect window = grid_.block(column, row);
    decode_ahead(grid_.tiles_under(window));
    const auto fill = [&](int number, void* data) {
        const Buffer buffer = buffer_of(data, window, number);
        if (window.width < grid_.tile_size() || window.height < grid_.tile_size()) {
            std::memset(data, 0, buffer.line_step * grid_.tile_size());
        }
        read_window(window, buffer, [](double /*done*/) {});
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

void ZoomDataset::write_block(int band, int column, int row, void* block) {
    archive_->check_writable();
    const raster::Rect window = grid_.block(column, row);
    write_window(window, buffer_of(block, window, band));
}

}  // namespace tilewright::driver
