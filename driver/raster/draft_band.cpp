#include "driver/raster/draft_band.h"

#include "driver/guard.h"

namespace tilewright::driver {
namespace {

std::uint64_t key_of(int column, int row) {
    return static_cast<std::uint64_t>(row) << 32 | static_cast<std::uint32_t>(column);
}

}  // namespace

DraftBand::DraftBand(GDALDataset& dataset, int number, GDALDataType type,
                     const Resources& resources)
    : blocks_(resources.memory, resources.scratch) {
    poDS = &dataset;
    nBand = number;
    eDataType = type;
    nRasterXSize = dataset.GetRasterXSize();
    nRasterYSize = dataset.GetRasterYSize();
    nBlockXSize = nBlockYSize = block_side;
}

double DraftBand::GetNoDataValue(int* has_one) {
    if (has_one != nullptr) *has_one = nodata_ ? TRUE : FALSE;
    return nodata_.value_or(0);
}

CPLErr DraftBand::SetColorTable(GDALColorTable* palette) {
    palette_.reset(palette == nullptr ? nullptr : palette->Clone());
    return CE_None;
}

std::span<std::byte> DraftBand::bytes_of(void* block) const {
    return {static_cast<std::byte*>(block),
            std::size_t{block_side} * block_side * GDALGetDataTypeSizeBytes(eDataType)};
}

CPLErr DraftBand::IReadBlock(int column, int row, void* block) {
    return guard(poDS->GetDescription(), [&] {
        if (blocks_.get(key_of(column, row), bytes_of(block))) return;
        const double blank = nodata_.value_or(0);
        GDALCopyWords(&blank, GDT_Float64, 0, block, eDataType, GDALGetDataTypeSizeBytes(eDataType),
                      block_side * block_side);
    });
}

CPLErr DraftBand::IWriteBlock(int column, int row, void* block) {
    const CPLErr result =
        guard(poDS->GetDescription(), [&] { blocks_.put(key_of(column, row), bytes_of(block)); });
    if (result != CE_None) has_failed_ = true;
    changed_ = true;
    return result;
}

bool DraftBand::has_data(int x, int y, int width, int height) const {
    for (int row = y / block_side; row <= (y + height - 1) / block_side; ++row) {
        if (blocks_.has_any(key_of(x / block_side, row),
                            key_of((x + width - 1) / block_side, row))) {
            return true;
        }
    }
    return false;
}

bool DraftBand::is_complete() const {
    const auto across = [](int pixels) {
        return static_cast<std::size_t>(pixels - 1) / block_side + 1;
    };
    return blocks_.keys().size() == across(nRasterXSize) * across(nRasterYSize);
}

int DraftBand::IGetDataCoverageStatus(int x, int y, int width, int height, int /*stop_at*/,
                                      double* percent) {
    // Until the mask is made, on closing, blocks may still be waiting in GDAL's cache.
    const bool is_final = mask_ != nullptr || nBand == 0;
    const bool any = !is_final || has_data(x, y, width, height);
    if (percent != nullptr) *percent = any ? -1 : 0;
    return any ? GDAL_DATA_COVERAGE_STATUS_DATA : GDAL_DATA_COVERAGE_STATUS_EMPTY;
}

bool WrittenMask::has_data(int x, int y, int width, int height) const {
    return std::any_of(bands_.begin(), bands_.end(),
                       [&](const DraftBand* band) { return band->has_data(x, y, width, height); });
}

CPLErr WrittenMask::IReadBlock(int column, int row, void* block) {
    std::memset(block, has_data(column * block_side, row * block_side, 1, 1) ? 255 : 0,
                std::size_t{block_side} * block_side);
    return CE_None;
}

}  // namespace tilewright::driver
