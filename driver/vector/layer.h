// A layer of an open vector archive.
#pragma once

#include "driver/vector/arrow/batch_stream.h"
#include "driver/vector/feature_stream.h"
#include "driver/vector/writable_layer.h"

namespace tilewright::driver {

class VectorDataset;

class Layer final : public WritableLayer {
  public:
    Layer(VectorDataset& dataset, const mvt::LayerInfo& info, const OGRSpatialReference& crs);

    void ResetReading() override;
    OGRFeature* GetNextFeature() override;
    OGRFeature* GetFeature(GIntBig fid) override;
    OGRErr CreateField(FieldToCreate field, int approximate) override;
    GIntBig GetFeatureCount(int force) override;
    char** GetMetadataDomainList() override;
    bool GetArrowStream(ArrowArrayStream* out, CSLConstList options) override;

  protected:
    bool has_capability(const char* capability) const override;
    std::optional<OGREnvelope> extent() const override;
    int GetNextArrowArray(ArrowArrayStream* stream, ArrowArray* out) override;

  private:
    bool prepare_to_write() override;
    std::optional<Box> filter_area() const;
    int top_zoom();
    int zoom();
    void doubt_emptiness();
    Wanted wanted(bool everything);
    std::optional<TileRange> tiles_for(const Wanted& what);
    bool fills_columns() const;
    void next_batch(ArrowArray& out);
    OGRFeatureUniquePtr next_unfiltered();
    const std::vector<OGRFeatureUniquePtr>& merged();
    OGRFeatureUniquePtr without_ignored(OGRFeatureUniquePtr feature);

    VectorDataset& dataset_;
    std::optional<ZoomRange> zooms_;  ///< As declared.
    std::optional<int> top_zoom_;
    bool has_features_ = false;  ///< Whether one has been seen, or their lack warned of.
    std::string remembered_;     ///< The layer options that appended features follow, as JSON.
    bool merges_;
    std::unique_ptr<FeatureStream> stream_;
    std::unique_ptr<BatchStream> batches_;
    std::optional<std::string> failure_;  ///< The error that reading has ended with.
    std::optional<std::vector<OGRFeatureUniquePtr>> merged_;
    std::map<GIntBig, const OGRFeature*> merged_by_fid_;
    std::size_t next_merged_ = 0;
};

}  // namespace tilewright::driver
