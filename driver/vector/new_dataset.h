// The dataset that Create() returns for vectors. Its tiles are made when it is closed.
#pragma once

#include "alg/output/output.h"
#include "driver/vector/writable_layer.h"

namespace tilewright::driver {

class NewVectorDataset final : public Dataset {
  public:
    NewVectorDataset(const std::string& path, Container container, const OptionValues& values);
    ~NewVectorDataset() override { close_once(); }
    NewVectorDataset(const NewVectorDataset&) = delete;
    NewVectorDataset& operator=(const NewVectorDataset&) = delete;

    int GetLayerCount() override { return static_cast<int>(layers_.size()); }
    OGRLayer* GetLayer(int position) override {
        return position < 0 || position >= GetLayerCount() ? nullptr : layers_[position].get();
    }
    int TestCapability(const char* capability) override;

    /// Nothing is saved before closing, so all is one transaction, and a rollback discards all of
    /// it.
    OGRErr StartTransaction(int /*force*/) override { return OGRERR_NONE; }
    OGRErr CommitTransaction() override { return OGRERR_NONE; }
    OGRErr RollbackTransaction() override;

    /// What closing does, for a caller that wants the exception; or the opposite.
    void finish(const Progress& progress);
    void discard() { output_.reset(); }

  protected:
    CPLErr close() override;
    OGRLayer* create_layer(const char* name, const OGRSpatialReference* crs,
                           OGRwkbGeometryType type, CSLConstList options) override;

  private:
    std::vector<std::unique_ptr<WritableLayer>> layers_;
    std::unique_ptr<VectorJob> job_;
    std::unique_ptr<Output> output_;
};

}  // namespace tilewright::driver
