// The columns and the size of the Arrow batches that a layer gives. The columns follow the schema
// that GDAL makes from the layer's definition.
#pragma once

#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

struct BatchLayout {
    enum class Type : std::uint8_t { Boolean, Int32, Int64, Float32, Float64, Text, Wkb };

    struct Column {
        Type type = Type::Int64;
        int field = -1;  ///< Negative for the FID and the geometry.

        /// The bytes of a value before booleans are packed into bits, or 0 if that varies.
        std::size_t width() const;
        bool operator==(const Column&) const = default;
    };

    /// False if a field has been added that tiles never give, such as a date.
    static bool can_hold(const OGRFeatureDefn& definition);

    /// `options` are those of GetArrowStream().
    BatchLayout(const OGRFeatureDefn& definition, const CPLStringList& options);

    bool has_geometry() const { return !columns.empty() && columns.back().type == Type::Wkb; }
    bool operator==(const BatchLayout&) const = default;

    /// The FID, the fields and the geometry, without those that are left out or ignored.
    std::vector<Column> columns;
    std::size_t most_rows = 0;

    /// Whether rows without a geometry go in batches of their own.
    bool separates_null_geometry = false;
};

/// The most bytes that one column of a batch may have.
std::size_t most_column_bytes();

}  // namespace tilewright::driver
