#include "driver/raster/staging_band.h"

#include "driver/common/guard.h"
#include "driver/raster/staging_dataset.h"

namespace tilewright::driver {
namespace {

std::uint64_t key_of(int column, int row) {
    return static_cast<std::uint64_t>(row) << 32 | static_cast<std::uint32_t>(column);
}

}  // namespace

bool touches(const BlockSet& blocks, const raster::Rect& pixels) {
    const auto block = [](int pixel) { return std::max(pixel, 0) / StagingBand::block_side; };
    for (int row = block(pixels.y); row <= block(pixels.y + pixels.height - 1); ++row) {
        const auto next = blocks.lower_bound(key_of(block(pixels.x), row));
        if (next != blocks.end() && *next <= key_of(block(pixels.x + pixels.width - 1), row)) {
            return true;
        }
    }
    return false;
}

StagingBand::StagingBand(StagingDataset& dataset, int number, GDALDataType type,
                         const Resources& resources)
    : dataset_(dataset), blocks_(resources.memory, resources.scratch) {
    poDS = &dataset;
    nBand = number;
    eDataType = type;
    nRasterXSize = dataset.GetRasterXSize();
    nRasterYSize = dataset.GetRasterYSize();
    nBlockXSize = nBlockYSize = block_side;
}

double StagingBand::GetNoDataValue(int* has_one) {
    if (has_one != nullptr) *has_one = nodata_ ? TRUE : FALSE;
    return nodata_.value_or(0);
}

CPLErr StagingBand::SetColorTable(GDALColorTable* palette) {
    is_redefined_ |= palette_ || palette != nullptr;
    palette_.reset(palette == nullptr ? nullptr : palette->Clone());
    return CE_None;
}

int StagingBand::GetOverviewCount() {
    return dataset_.overview_count();
}

GDALRasterBand* StagingBand::GetOverview(int position) {
    GDALDataset* dataset = dataset_.overview(position);
    return dataset == nullptr ? nullptr : dataset->GetRasterBand(nBand);
}

void StagingBand::describe_in_sidecar(bool tiles_have_its_values) {
    // Without GDAL's sidecars, each of these would be an error.
    PamInitialize();
    if (psPam == nullptr) return;
    if (tiles_have_its_values && nodata_ && *nodata_ >= 0 && *nodata_ <= 255) {
        GDALPamRasterBand::SetNoDataValue(*nodata_);
    } else {
        GDALPamRasterBand::DeleteNoDataValue();
    }
    if (tiles_have_its_values && (scale_ != 1 || offset_ != 0)) {
        GDALPamRasterBand::SetScale(scale_);
        GDALPamRasterBand::SetOffset(offset_);
    }
}

void StagingBand::list_blocks(BlockSet& blocks) const {
    for (const std::uint64_t key : blocks_.keys()) blocks.insert(key);
}

void StagingBand::take_changes(BlockSet& blocks) {
    const std::lock_guard lock(changes_mutex_);
    blocks.merge(changes_);
    changes_.clear();
}

CPLErr StagingBand::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height,
                              void* buffer, int buffer_width, int buffer_height, GDALDataType type,
                              GSpacing pixel_step, GSpacing line_step,
                              GDALRasterIOExtraArg* extra) {
    const StagingDataset::WithoutOverviews own_pixels(dataset_);
    return GDALRasterBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                     buffer_height, type, pixel_step, line_step, extra);
}

std::span<std::byte> StagingBand::bytes_of(void* block) const {
    return {static_cast<std::byte*>(block),
            std::size_t{block_side} * block_side * GDALGetDataTypeSizeBytes(eDataType)};
}

CPLErr StagingBand::IReadBlock(int column, int row, void* block) {
    return guard(poDS->GetDescription(), [&] {
        if (blocks_.get(key_of(column, row), bytes_of(block))) return;
        const bool is_implied = mask_ != nullptr && meaning_ == GCI_AlphaBand &&
                                mask_->has_data(column * block_side, row * block_side, 1, 1);
        const double blank = is_implied ? 255 : nodata_.value_or(0);
        GDALCopyWords(&blank, GDT_Float64, 0, block, eDataType, GDALGetDataTypeSizeBytes(eDataType),
                      block_side * block_side);
    });
}

CPLErr StagingBand::IWriteBlock(int column, int row, void* block) {
    const CPLErr result = guard(poDS->GetDescription(), [&] {
        blocks_.put(key_of(column, row), bytes_of(block));
        const std::lock_guard lock(changes_mutex_);
        changes_.insert(key_of(column, row));
    });
    if (result != CE_None) has_failed_ = true;
    return result;
}

bool StagingBand::has_data(int x, int y, int width, int height) const {
    for (int row = y / block_side; row <= (y + height - 1) / block_side; ++row) {
        if (blocks_.has_any(key_of(x / block_side, row),
                            key_of((x + width - 1) / block_side, row))) {
            return true;
        }
    }
    return false;
}

bool StagingBand::is_complete() const {
    const auto across = [](int pixels) {
        return static_cast<std::size_t>(pixels - 1) / block_side + 1;
    };
    return blocks_.keys().size() == across(nRasterXSize) * across(nRasterYSize);
}

int StagingBand::IGetDataCoverageStatus(int x, int y, int width, int height, int /*stop_at*/,
                                        double* percent) {
    // Outside tiling, report data everywhere: writes may still be in GDAL's cache.
    const StagingBand* written = nBand == 0 ? this : mask_;
    const bool any = written == nullptr || written->has_data(x, y, width, height);
    if (percent != nullptr) *percent = any ? -1 : 0;
    return any ? GDAL_DATA_COVERAGE_STATUS_DATA : GDAL_DATA_COVERAGE_STATUS_EMPTY;
}

bool WrittenMask::has_data(int x, int y, int width, int height) const {
    return std::any_of(bands_.begin(), bands_.end(), [&](const StagingBand* band) {
        return band->has_data(x, y, width, height);
    });
}

CPLErr WrittenMask::IReadBlock(int column, int row, void* block) {
    std::memset(block, has_data(column * block_side, row * block_side, 1, 1) ? 255 : 0,
                std::size_t{block_side} * block_side);
    return CE_None;
}

}  // namespace tilewright::driver
