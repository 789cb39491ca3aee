// Features on their way from a worker to the caller of GetNextFeature(). An OGRFeature is several
// small blocks, and making those on one thread and freeing them on another costs more than
// decoding.
#pragma once

#include "driver/vector/decode/decoder.h"

namespace tilewright::driver {

class FlatFeatures final : public FeatureSink {
  public:
    /// `wanted` must outlive it.
    explicit FlatFeatures(const Wanted& wanted) : wanted_(&wanted) {}

    void add(const TileFeature& feature) override;
    std::size_t size() const override { return starts_.size(); }
    void shrink_to(std::size_t size) override;

    OGRFeatureUniquePtr make(std::size_t position) const;

  private:
    void add_value(const FieldValue& value);

    const Wanted* wanted_;
    ByteBuffer records_;
    BulkVector<std::size_t> starts_;
};

}  // namespace tilewright::driver
