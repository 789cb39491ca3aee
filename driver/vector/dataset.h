// An open vector archive. In update mode, it saves added and removed layers when it is closed.
#pragma once

#include "alg/vector/read/layer_zooms.h"
#include "driver/common/archive_dataset.h"
#include "driver/vector/layer_set.h"

namespace tilewright::driver {

class VectorDataset final : public ArchiveDataset {
  public:
    explicit VectorDataset(std::shared_ptr<OpenArchive> archive);
    ~VectorDataset() override { close_once(); }
    VectorDataset(const VectorDataset&) = delete;
    VectorDataset& operator=(const VectorDataset&) = delete;

    OGRErr DeleteLayer(int position) override;

    /// What is committed is saved on closing, with the rest.
    OGRErr StartTransaction(int force) override;
    OGRErr CommitTransaction() override;
    OGRErr RollbackTransaction() override;

    // For the layers.
    /// ZOOM_LEVEL, or else the highest zoom that has the layer.
    int zoom_of(const std::string& layer, std::optional<ZoomRange> declared);
    bool is_known_empty(const std::string& layer) const { return layer_zooms_.is_nowhere(layer); }
    const Box& extent() const { return extent_; }

    /// All of a zoom, unless the open options set an area.
    TileRange tiles(int zoom) const;

    /// False if counting would mean a large download that the user has not asked for.
    bool may_count() const;
    bool has_counts(int zoom) const { return counts_.contains(zoom); }

    /// The first call for a zoom counts every layer there.
    std::uint64_t count(const std::string& layer, int zoom);

    /// Starts it if need be. Throws a UsageError unless in update mode.
    VectorJob& job();

  protected:
    int layer_count() const override { return layers_.size(); }
    OGRLayer* layer_at(int position) const override { return layers_.at(position); }
    bool has_capability(const char* capability) const override;
    bool works_on_closing() const override { return archive_->for_update(); }
    CPLErr close(GDALProgressFunc progress, void* progress_data) override;
    OGRLayer* create_layer(const char* name, const OGRSpatialReference* crs,
                           OGRwkbGeometryType type, CSLConstList options) override;

  private:
    void save_layers(VectorJob& job, TileEditor& editor, Metadata& metadata,
                     const Progress& progress);

    int zoom_;
    Box extent_;
    std::set<std::string> stored_names_;
    LayerSet layers_{*this};
    vector::LayerZooms layer_zooms_;
    std::map<int, std::map<std::string, std::uint64_t>> counts_;  ///< By zoom and layer.
    std::map<int, std::string> count_faults_;  ///< So that each layer does not find them again.
    std::unique_ptr<VectorJob> job_;
};

}  // namespace tilewright::driver
