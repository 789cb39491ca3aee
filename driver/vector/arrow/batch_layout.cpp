#include "driver/vector/arrow/batch_layout.h"

#include "driver/vector/arrow/ogr2ogr.h"
#include "frmts/port/machine.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

std::optional<BatchLayout::Type> column_type_of(const OGRFieldDefn& field) {
    using enum BatchLayout::Type;
    if (field.IsNullable() == FALSE || !field.GetDomainName().empty()) return std::nullopt;
    const OGRFieldSubType subtype = field.GetSubType();
    switch (field.GetType()) {
        case OFTInteger:
            if (subtype == OFSTInt16) return std::nullopt;
            return subtype == OFSTBoolean ? Boolean : Int32;
        case OFTInteger64:
            return Int64;
        case OFTReal:
            return subtype == OFSTFloat32 ? Float32 : Float64;
        case OFTString:
            return Text;
        default:
            return std::nullopt;
    }
}

}  // namespace

std::size_t BatchLayout::Column::width() const {
    constexpr std::array<std::size_t, 7> widths{1, 4, 8, 4, 8, 0, 0};
    return widths[static_cast<std::size_t>(type)];
}

bool BatchLayout::can_hold(const OGRFeatureDefn& definition) {
    for (int i = 0; i < definition.GetFieldCount(); ++i) {
        if (!column_type_of(*definition.GetFieldDefn(i))) return false;
    }
    return true;
}

BatchLayout::BatchLayout(const OGRFeatureDefn& definition, const CPLStringList& options) {
    if (CPLTestBool(options.FetchNameValueDef("INCLUDE_FID", "YES"))) columns.emplace_back();
    for (int i = 0; i < definition.GetFieldCount(); ++i) {
        const OGRFieldDefn& field = *definition.GetFieldDefn(i);
        if (field.IsIgnored() == FALSE) columns.push_back({column_type_of(field).value(), i});
    }
    if (definition.IsGeometryIgnored() == FALSE) columns.push_back({Type::Wkb});

    const GIntBig rows = CPLAtoGIntBig(options.FetchNameValueDef("MAX_FEATURES_IN_BATCH", "65536"));
    most_rows = static_cast<std::size_t>(std::clamp<GIntBig>(rows, 1, INT32_MAX - 1));

    // When ogr2ogr 3.10 or 3.13 reprojects a batch, it looks for a row's validity bit in the wrong
    // byte. It then fails, or leaves some geometries as they were, unless all the bits are equal.
    separates_null_geometry = has_geometry() && is_from_ogr2ogr(options.List());
}

std::size_t most_column_bytes() {
    // The limit of GDAL's own drivers, with the same setting to lower it. Offsets have 32 bits.
    const auto quarter =
        static_cast<std::int64_t>(platform::usable_memory().value_or(UINT64_MAX) / 4);
    const std::int64_t bytes =
        parse_integer(CPLGetConfigOption("OGR_ARROW_MEM_LIMIT", "")).value_or(quarter);
    return static_cast<std::size_t>(std::clamp<std::int64_t>(bytes, 0, INT32_MAX));
}

}  // namespace tilewright::driver
