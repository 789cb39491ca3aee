// The writing half of an OGR layer, which new layers and those being appended to share.
#pragma once

#include "driver/vector/job.h"

namespace tilewright::driver {

/// On its own it is a new layer, which has nothing to read until the dataset is closed.
class WritableLayer : public LayerBase {
  public:
    WritableLayer(const std::string& name, const OGRSpatialReference* crs, OGRwkbGeometryType type);

    /// Adds the layer to a job, which must outlive any writing.
    FeatureWriter& join(VectorJob& job, const OptionValues& values,
                        const VectorJob::Adjust& adjust = {});
    bool has_joined() const { return job_ != nullptr; }

    /// For a layer whose creation is rolled back. Writing to it then fails.
    void leave();

    /// ogr2ogr passes on the metadata of a layer before its fields. `listener` then hears of the
    /// zooms, if the source is a tileset.
    void listen_for_zooms(std::function<void(ZoomRange)> listener) {
        listener_ = std::move(listener);
    }
    CPLErr SetMetadata(StringList items, const char* domain) override;

    void belong_to(GDALDataset& dataset) { dataset_ = &dataset; }
    GDALDataset* GetDataset() override { return dataset_; }

    OGRErr DeleteFeature(GIntBig /*id*/) override { return refuse_change(); }
    void ResetReading() override {}
    OGRFeature* GetNextFeature() override { return nullptr; }
    OGRErr CreateField(FieldToCreate field, int approximate) override;

  protected:
    OGRFeatureDefn& definition() const final { return *definition_; }
    bool has_capability(const char* capability) const override;
    OGRErr ICreateFeature(OGRFeature* feature) override;
    std::optional<OGRErr> write_columns(const ArrowSchema& schema, const ArrowArray& array,
                                        CSLConstList options) override;
    OGRErr ISetFeature(OGRFeature* /*feature*/) override { return refuse_change(); }

    /// For a layer that joins only when it is first written to. Returns false once it has said why
    /// not.
    virtual bool prepare_to_write();

  private:
    OGRErr refuse_change() const;
    static void release(OGRFeatureDefn* definition) { definition->Release(); }

    Handle<OGRFeatureDefn, release> definition_;
    GDALDataset* dataset_ = nullptr;
    std::function<void(ZoomRange)> listener_;
    VectorJob* job_ = nullptr;
    FeatureWriter* writer_ = nullptr;
};

}  // namespace tilewright::driver
