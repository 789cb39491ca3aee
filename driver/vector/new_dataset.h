// The dataset that Create() returns for vectors. Its tiles are made when it is closed.
#pragma once

#include "alg/output/output.h"
#include "alg/vector/cluster/plan.h"
#include "driver/common/new_dataset.h"
#include "driver/vector/layer_set.h"
#include "driver/vector/source_zooms.h"

namespace tilewright::driver {

class NewVectorDataset final : public NewDataset {
  public:
    NewVectorDataset(const std::string& path, Container container, const OptionValues& options);
    ~NewVectorDataset() override { close_once(); }
    NewVectorDataset(const NewVectorDataset&) = delete;
    NewVectorDataset& operator=(const NewVectorDataset&) = delete;

    CPLErr SetMetadata(StringList items, const char* domain) override;

    /// Takes the source's metadata. If that is a tileset, its zooms become the default.
    void follow_zooms_in(CSLConstList items);

    /// What is committed is saved on closing, with the rest.
    OGRErr StartTransaction(int force) override;
    OGRErr CommitTransaction() override;
    OGRErr RollbackTransaction() override;

    /// What closing does, for a caller that wants the exception; or the opposite.
    void finish(const Progress& progress);
    void discard() {
        job_.reset();
        plan_.reset();
        output_.reset();
    }

  protected:
    int layer_count() const override { return layers_.size(); }
    OGRLayer* layer_at(int position) const override { return layers_.at(position); }
    bool has_capability(const char* capability) const override;
    bool works_on_closing() const override { return true; }
    CPLErr close(GDALProgressFunc progress, void* progress_data) override;
    OGRLayer* create_layer(const char* name, const OGRSpatialReference* crs,
                           OGRwkbGeometryType type, CSLConstList options) override;

  private:
    void start_job(const vector::Options& options);

    LayerSet layers_{*this};
    SourceZooms source_zooms_;
    std::unique_ptr<vector::PlanWriter> plan_;  ///< With SHARD_PLAN, in place of output_.
    std::unique_ptr<VectorJob> job_;
    std::unique_ptr<Output> output_;
};

}  // namespace tilewright::driver
