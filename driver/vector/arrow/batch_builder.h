// Joining the rows of several jobs into a batch of the Arrow C data interface.
#pragma once

#include <ogr_recordbatch.h>

#include "driver/vector/arrow/rows.h"

namespace tilewright::driver {

class BatchBuilder {
  public:
    /// The layout must outlive it.
    explicit BatchBuilder(const BatchLayout& layout);
    ~BatchBuilder();
    BatchBuilder(const BatchBuilder&) = delete;
    BatchBuilder& operator=(const BatchBuilder&) = delete;

    bool empty() const { return size_ == 0; }
    bool is_full() const { return is_full_; }

    /// Adds rows from `first` until `end`, or until the batch is full, and returns where it
    /// stopped. Throws if a row is too large for any batch.
    std::size_t add(const Rows& rows, std::size_t first, std::size_t end);

    /// Hands the batch over, and starts the next. It shares nothing with this object or the layer.
    ArrowArray take();

  private:
    class Column;

    std::size_t end_of_what_fits(const Rows& rows, std::size_t first, std::size_t end);

    const BatchLayout& layout_;
    std::size_t most_bytes_;
    std::vector<Column> columns_;
    std::size_t size_ = 0;
    bool is_full_ = false;
    std::uint8_t geometry_present_ = 0;  ///< In the first row.
};

}  // namespace tilewright::driver
