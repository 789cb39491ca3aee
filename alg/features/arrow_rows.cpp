#include "alg/features/arrow_rows.h"

#include <ogr_feature.h>
#include <ogr_recordbatch.h>

#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t most_rows_in_a_job = 2048;
constexpr std::size_t most_wkb_in_a_job = 1 << 18;

/// The metadata is a count, and then keys and values that each have their length before them.
bool is_marked_as_wkb(const ArrowSchema& schema) {
    const char* at = schema.metadata;
    if (at == nullptr) return false;
    const auto number = [&] {
        return load<std::int32_t>(
            reinterpret_cast<const std::uint8_t*>(std::exchange(at, at + sizeof(std::int32_t))));
    };
    const auto text = [&] {
        const std::int32_t size = number();
        return std::string_view(std::exchange(at, at + size), size);
    };
    for (std::int32_t left = number(); left > 0; --left) {
        const std::string_view key = text();
        const std::string_view value = text();
        if (key == "ARROW:extension:name") return value == "ogc.wkb" || value == "geoarrow.wkb";
    }
    return false;
}

/// After a feature with no geometry, GDAL 3.13's FlatGeobuf reader starts the column's bytes again,
/// and so writes over the geometries before it.
void check_in_order(const ArrowColumn& geometries, std::size_t first, std::size_t end) {
    const std::uint8_t* taken = nullptr;
    for (std::size_t row = first; row < end; ++row) {
        const ByteView wkb = geometries.is_null(row) ? ByteView() : geometries.bytes(row);
        if (wkb.empty()) continue;
        if (std::less()(wkb.data(), std::exchange(taken, wkb.data() + wkb.size()))) {
            throw FormatError(
                "the source gave an Arrow batch whose geometries overwrite each other, as GDAL "
                "does for FlatGeobuf with null or empty ones; run it with --config "
                "OGR2OGR_USE_ARROW_API NO");
        }
    }
}

std::string_view name_in(CSLConstList options, const char* option, std::string_view usual) {
    const std::string_view name = CSLFetchNameValueDef(options, option, "");
    return name.empty() ? usual : name;
}

}  // namespace

std::optional<ArrowRows> ArrowRows::match(const ArrowSchema& schema, const ArrowArray& array,
                                          const OGRFeatureDefn& layer, CSLConstList options) {
    if (schema.format != std::string_view("+s") || schema.n_children != array.n_children) {
        return std::nullopt;
    }
    ArrowRows rows;
    rows.offset_ = array.offset;
    rows.size_ = array.length;
    rows.fields_.resize(layer.GetFieldCount());
    bool are_all_read = true;
    for (std::int64_t i = 0; i < schema.n_children; ++i) {
        const ArrowSchema& column = *schema.children[i];
        const ArrowArray& values = *array.children[i];
        if (column.name == nullptr || values.length < array.offset + array.length) {
            return std::nullopt;
        }
        // Two columns for one place are left to GDAL too.
        const auto fill = [](std::optional<ArrowColumn>& place,
                             const std::optional<ArrowColumn>& found) {
            return !std::exchange(place, found) && found;
        };
        const int field = layer.GetFieldIndexCaseSensitive(column.name);
        bool is_read = false;
        if (column.name == name_in(options, "FID", "OGC_FID")) {
            is_read = fill(rows.fids_, ArrowColumn::for_fids(column, values));
        } else if (field >= 0) {
            is_read = fill(rows.fields_[field],
                           ArrowColumn::for_field(column, values, *layer.GetFieldDefn(field)));
        } else if (column.name == name_in(options, "GEOMETRY_NAME", "wkb_geometry") ||
                   is_marked_as_wkb(column)) {
            is_read = layer.GetGeomFieldCount() == 1 &&
                      fill(rows.geometries_, ArrowColumn::for_wkb(column, values));
        }
        are_all_read = are_all_read && is_read;
    }
    if (rows.geometries_) {
        check_in_order(*rows.geometries_, rows.offset_, rows.offset_ + rows.size_);
    }
    return are_all_read ? std::optional(std::move(rows)) : std::nullopt;
}

std::size_t ArrowRows::end_of_job(std::size_t first) const {
    std::size_t end = std::min(size_, first + most_rows_in_a_job);
    const auto wkb_bytes = [&] { return geometries_->bytes(offset_ + first, end - first).size(); };
    while (geometries_ && end > first + 1 && wkb_bytes() > most_wkb_in_a_job) {
        end -= (end - first) / 2;
    }
    return end;
}

void ArrowRows::read(std::size_t row, Flattener& flattener, Row& out) const {
    row += offset_;
    out.resize(fields_.size());
    for (std::size_t i = 0; i < fields_.size(); ++i) {
        out.values[i] = fields_[i] ? fields_[i]->value(row, out.texts[i]) : mvt::Value();
    }
    out.fid = fids_ && !fids_->is_null(row) ? fids_->integer(row) : -1;
    out.shapes = {};
    if (geometries_ && !geometries_->is_null(row)) {
        out.shapes = flattener.flatten_wkb(geometries_->bytes(row));
    }
}

}  // namespace tilewright::vector
