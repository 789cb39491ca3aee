// A band of a Draft: blocks in a scratch store, and whatever the caller says about them.
#pragma once

#include <atomic>

#include "alg/common/block_store.h"
#include "driver/gdal_versions.h"

namespace tilewright::driver {

class DraftBand : public GDALRasterBand {
  public:
    DraftBand(GDALDataset& dataset, int number, GDALDataType type, const Resources& resources);

    double GetNoDataValue(int* has_one) override;
    CPLErr SetNoDataValue(double value) override { return set(nodata_, value); }
    CPLErr DeleteNoDataValue() override { return set(nodata_, std::nullopt); }
    GDALColorInterp GetColorInterpretation() override { return meaning_; }
    CPLErr SetColorInterpretation(GDALColorInterp meaning) override {
        return set(meaning_, meaning);
    }
    GDALColorTable* GetColorTable() override { return palette_.get(); }
    CPLErr SetColorTable(GDALColorTable* palette) override;
    double GetScale(int* has_one) override { return present(scale_, has_one); }
    CPLErr SetScale(double scale) override { return set(scale_, scale); }
    double GetOffset(int* has_one) override { return present(offset_, has_one); }
    CPLErr SetOffset(double offset) override { return set(offset_, offset); }
    CPLErr SetUnitType(const char* /*unit*/) override { return CE_None; }
    CPLErr SetCategoryNames(char** /*names*/) override { return CE_None; }

    int GetMaskFlags() override {
        return mask_ != nullptr ? GMF_PER_DATASET : GDALRasterBand::GetMaskFlags();
    }
    GDALRasterBand* GetMaskBand() override {
        return mask_ != nullptr ? mask_ : GDALRasterBand::GetMaskBand();
    }
    void use_mask(GDALRasterBand* mask) { mask_ = mask; }

    /// Whether any block that these pixels touch has been written.
    virtual bool has_data(int x, int y, int width, int height) const;
    bool is_complete() const;

    /// Whether a write has failed, and whether there has been one since the last time this was
    /// asked.
    bool has_failed() const { return has_failed_; }
    bool take_changed() { return changed_.exchange(false); }

  protected:
    static constexpr int block_side = 256;

    CPLErr IReadBlock(int column, int row, void* block) override;
    CPLErr IWriteBlock(int column, int row, void* block) override;
    int IGetDataCoverageStatus(int x, int y, int width, int height, int stop_at,
                               double* percent) override;

  private:
    template <class T, class Value>
    static CPLErr set(T& member, const Value& value) {
        member = value;
        return CE_None;
    }

    static double present(double value, int* has_one) {
        if (has_one != nullptr) *has_one = TRUE;
        return value;
    }

    std::span<std::byte> bytes_of(void* block) const;

    BlockStore blocks_;
    std::optional<double> nodata_;
    GDALColorInterp meaning_ = GCI_Undefined;
    std::unique_ptr<GDALColorTable> palette_;
    double scale_ = 1;
    double offset_ = 0;
    GDALRasterBand* mask_ = nullptr;
    std::atomic<bool> has_failed_ = false;
    std::atomic<bool> changed_ = false;
};

/// The blocks that some band has had written. The others become transparent rather than black.
class WrittenMask final : public DraftBand {
  public:
    WrittenMask(GDALDataset& dataset, std::vector<DraftBand*> bands, const Resources& resources)
        : DraftBand(dataset, 0, GDT_Byte, resources), bands_(std::move(bands)) {}

    bool has_data(int x, int y, int width, int height) const override;

  protected:
    CPLErr IReadBlock(int column, int row, void* block) override;

  private:
    std::vector<DraftBand*> bands_;
};

}  // namespace tilewright::driver
