// The rows of an Arrow record batch, as those of an OGR layer.
#pragma once

#include "alg/features/arrow_column.h"
#include "alg/features/flattener.h"
#include "alg/features/row_encoder.h"

class OGRFeatureDefn;

namespace tilewright::vector {

/// Any thread may read them, for as long as their array lives.
class ArrowRows {
  public:
    /// Matches columns to fields by name. `options` are those of OGRLayer::WriteArrowBatch().
    /// Nothing if any column is of a kind that is left to GDAL, such as a list or a struct, or if
    /// the batch is not valid for the layer. Throws a FormatError if its geometries are corrupt.
    static std::optional<ArrowRows> match(const ArrowSchema& schema, const ArrowArray& array,
                                          const OGRFeatureDefn& layer, CSLConstList options);

    std::size_t size() const { return size_; }

    /// Where a stretch of rows from `first` on is to end, so that it is a fair job for a thread.
    std::size_t end_of_job(std::size_t first) const;

    /// `out` points into the array, itself and `flattener`.
    void read(std::size_t row, Flattener& flattener, Row& out) const;

  private:
    ArrowRows() = default;

    std::size_t offset_ = 0;
    std::size_t size_ = 0;
    std::vector<std::optional<ArrowColumn>> fields_;
    std::optional<ArrowColumn> fids_;
    std::optional<ArrowColumn> geometries_;
};

}  // namespace tilewright::vector
