// A band of a StagingDataset: blocks in a scratch store, and whatever the caller says about them.
#pragma once

#include <atomic>
#include <set>

#include "alg/common/block_store.h"
#include "alg/raster/warp/resample.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

class StagingDataset;

/// Blocks, each as its row in the high half and its column in the low.
using BlockSet = std::set<std::uint64_t>;

/// Whether a rectangle of pixels, which may reach outside the raster, touches any of the blocks.
bool touches(const BlockSet& blocks, const raster::Rect& pixels);

/// Holds the nodata value, palette, colour interpretation, scale and offset. The rest goes to the
/// .aux.xml file.
class StagingBand : public GDALPamRasterBand {
  public:
    StagingBand(StagingDataset& dataset, int number, GDALDataType type, const Resources& resources);

    double GetNoDataValue(int* has_one) override;
    CPLErr SetNoDataValue(double value) override { return set(nodata_, value); }
    CPLErr DeleteNoDataValue() override { return set(nodata_, std::nullopt); }
    GDALColorInterp GetColorInterpretation() override {
        return is_assumed_ && hides_assumed_ ? GCI_Undefined : meaning_;
    }
    CPLErr SetColorInterpretation(GDALColorInterp meaning) override {
        is_assumed_ = false;
        return set(meaning_, meaning);
    }
    GDALColorTable* GetColorTable() override { return palette_.get(); }
    CPLErr SetColorTable(GDALColorTable* palette) override;
    double GetScale(int* has_one) override { return present(scale_, has_one); }
    CPLErr SetScale(double scale) override { return set(scale_, scale); }
    double GetOffset(int* has_one) override { return present(offset_, has_one); }
    CPLErr SetOffset(double offset) override { return set(offset_, offset); }
    int GetOverviewCount() override;
    GDALRasterBand* GetOverview(int position) override;

    int GetMaskFlags() override {
        return mask_ != nullptr ? GMF_PER_DATASET : GDALRasterBand::GetMaskFlags();
    }
    GDALRasterBand* GetMaskBand() override {
        return mask_ != nullptr ? mask_ : GDALRasterBand::GetMaskBand();
    }

    /// Labels the band as alpha until the caller labels it. While that is hidden, the tiler takes
    /// it as a guess, and warns if it looks wrong.
    void assume_alpha() {
        meaning_ = GCI_AlphaBand;
        is_assumed_ = true;
    }
    void hide_assumed_alpha(bool hides) { hides_assumed_ = hides; }

    /// Sets the mask that is used during tiling. Null removes it.
    void use_mask(StagingBand* mask) { mask_ = mask; }

    /// Puts in the sidecar what tiles of bytes do not say: nodata, scale and offset.
    void describe_in_sidecar(bool tiles_have_its_values);

    /// Whether any block that these pixels touch has been written.
    virtual bool has_data(int x, int y, int width, int height) const;
    bool is_complete() const;

    bool has_failed() const { return has_failed_; }

    /// Adds all the blocks that have been written.
    void list_blocks(BlockSet& blocks) const;

    /// Adds the blocks that have been written since the last call.
    void take_changes(BlockSet& blocks);

    /// Whether, since the last call, something was set that gives the pixels another meaning.
    bool take_redefined() { return std::exchange(is_redefined_, false); }

    static constexpr int block_side = 256;

  protected:
    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_step,
                     GSpacing line_step, GDALRasterIOExtraArg* extra) override;
    CPLErr IReadBlock(int column, int row, void* block) override;
    CPLErr IWriteBlock(int column, int row, void* block) override;
    int IGetDataCoverageStatus(int x, int y, int width, int height, int stop_at,
                               double* percent) override;

  private:
    template <class T, class Value>
    CPLErr set(T& member, const Value& value) {
        is_redefined_ |= member != value;
        member = value;
        return CE_None;
    }

    static double present(double value, int* has_one) {
        if (has_one != nullptr) *has_one = TRUE;
        return value;
    }

    std::span<std::byte> bytes_of(void* block) const;

    StagingDataset& dataset_;
    BlockStore blocks_;
    std::optional<double> nodata_;
    GDALColorInterp meaning_ = GCI_Undefined;
    bool is_assumed_ = false;
    bool hides_assumed_ = false;
    std::unique_ptr<GDALColorTable> palette_;
    double scale_ = 1;
    double offset_ = 0;
    StagingBand* mask_ = nullptr;
    bool is_redefined_ = false;
    std::atomic<bool> has_failed_ = false;
    std::mutex changes_mutex_;
    BlockSet changes_;
};

/// The blocks that some band has had written. The others become transparent rather than black.
class WrittenMask final : public StagingBand {
  public:
    WrittenMask(StagingDataset& dataset, std::vector<StagingBand*> bands,
                const Resources& resources)
        : StagingBand(dataset, 0, GDT_Byte, resources), bands_(std::move(bands)) {}

    bool has_data(int x, int y, int width, int height) const override;
    int GetOverviewCount() override { return 0; }

  protected:
    CPLErr IReadBlock(int column, int row, void* block) override;

  private:
    std::vector<StagingBand*> bands_;
};

}  // namespace tilewright::driver
