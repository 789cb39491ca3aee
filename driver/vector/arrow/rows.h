// The features of one job as columns, which a worker fills straight from the tiles.
#pragma once

#include <functional>

#include "driver/vector/arrow/batch_layout.h"
#include "driver/vector/decode/decoder.h"

namespace tilewright::driver {

/// A layer's spatial filter, in EPSG:3857.
struct SpatialFilter {
    /// Set if the filter is a rectangle. What lies within it needs no further test.
    std::optional<OGREnvelope> rectangle;

    /// Empty if there is no filter. Only the layer's own thread may call it.
    std::function<bool(OGRGeometry&)> passes;
};

/// Keeps its memory from job to job.
class Rows final : public FeatureSink {
  public:
    struct Column : BatchLayout::Column {
        std::size_t value_bytes = 0;       ///< As width().
        Bytes present;                     ///< For each row, 1, or 0 for a null.
        ByteBuffer values;                 ///< A null takes zeros, or nothing if the width varies.
        std::vector<std::size_t> offsets;  ///< If it varies: where each value starts, then the end.
    };

    /// The arguments must outlive it.
    Rows(const BatchLayout& layout, const Wanted& wanted, const SpatialFilter& filter);

    void add(const TileFeature& feature) override;
    std::size_t size() const override { return size_; }
    void shrink_to(std::size_t size) override;

    /// In the order of the layout. A spatial filter adds the geometry even if it is ignored.
    const std::vector<Column>& columns() const { return columns_; }

    /// The rows that do not pass the spatial filter, in order. Call it on the layer's thread.
    std::vector<std::size_t> filtered_out() const;

  private:
    void add_geometry(Column& column, const TileFeature& feature);
    void add_value(Column& column, const mvt::Value& value) const;
    void add_converted(Column& column, const mvt::Value& value) const;

    const Wanted& wanted_;
    const SpatialFilter& filter_;
    std::vector<Column> columns_;
    std::size_t size_ = 0;
    std::vector<const mvt::Value*> value_of_field_;  ///< For the row being added.
    std::vector<std::size_t> to_test_;               ///< Rows that may not pass the filter.
};

}  // namespace tilewright::driver
