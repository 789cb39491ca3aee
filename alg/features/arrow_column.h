// Reading a column of Arrow's C data interface as the values of an OGR field.
#pragma once

#include <ogr_core.h>

#include <optional>
#include <string>

#include "frmts/mvt/value.h"

class OGRFieldDefn;
struct ArrowArray;
struct ArrowSchema;

namespace tilewright::vector {

/// Any thread may read it, for as long as its array lives.
class ArrowColumn {
  public:
    /// Nothing for a type that is not read here, or that the field does not hold as it is.
    static std::optional<ArrowColumn> for_field(const ArrowSchema& schema, const ArrowArray& array,
                                                const OGRFieldDefn& field);

    /// The same for a column of FIDs, and for one of WKB.
    static std::optional<ArrowColumn> for_fids(const ArrowSchema& schema, const ArrowArray& array);
    static std::optional<ArrowColumn> for_wkb(const ArrowSchema& schema, const ArrowArray& array);

    /// What tile_value_of() gives for that field. It may point into the array or into `text`.
    mvt::Value value(std::size_t row, std::string& text) const;

    bool is_null(std::size_t row) const { return is_null_in(*array_, row); }

    /// Of a row that is not null.
    std::int64_t integer(std::size_t row) const;

    /// Of `count` rows, which lie one after another.
    ByteView bytes(std::size_t row, std::size_t count = 1) const {
        return bytes_in(*array_, format_, row, count);
    }

  private:
    ArrowColumn(const ArrowArray& array, char format) : array_(&array), format_(format) {}

    static bool is_null_in(const ArrowArray& array, std::size_t row);
    static ByteView bytes_in(const ArrowArray& array, char format, std::size_t row,
                             std::size_t count = 1);
    bool read_time_format(std::string_view format);
    mvt::Value text_value(ByteView stored, std::string& text) const;
    std::string time_at(std::size_t row) const;

    const ArrowArray* array_;
    char format_;  ///< Arrow's letter for how the array's own values are stored.
    char dictionary_format_ = 0;
    OGRFieldType type_ = OFTString;

    // For dates and timestamps.
    std::int64_t ticks_in_a_day_ = 0;
    int zone_ = 0;  ///< As OGR's TZFlag.
};

}  // namespace tilewright::vector
