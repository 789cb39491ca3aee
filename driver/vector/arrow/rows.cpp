#include "driver/vector/arrow/rows.h"

#include "alg/features/attributes.h"

namespace tilewright::driver {
namespace {

using ColumnType = BatchLayout::Type;

template <class T>
void add_number(Rows::Column& column, T value) {
    column.values.append_raw(value);
    column.present.push_back(1);
}

/// For a value of varying width, once its bytes are there.
void end_value(Rows::Column& column) {
    column.offsets.push_back(column.values.size());
    column.present.push_back(1);
}

void add_null(Rows::Column& column) {
    if (column.value_bytes == 0) {
        column.offsets.push_back(column.values.size());
    } else {
        std::uint8_t* to = column.values.room_for(sizeof(std::uint64_t));
        store<std::uint64_t>(to, 0);
        column.values.commit(to + column.value_bytes);
    }
    column.present.push_back(0);
}

bool is_plain_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return static_cast<signed char>(c) > 0; });
}

void add_text(Rows::Column& column, const mvt::Value& value) {
    if (const auto* text = std::get_if<std::string_view>(&value);
        text != nullptr && is_plain_ascii(*text)) {
        column.values.append(as_bytes(*text));
    } else {
        // An OGR field ends at its first NUL.
        const std::string whole = vector::value_as_text(value);
        column.values.append(as_bytes(std::string_view(whole).substr(0, whole.find('\0'))));
    }
    end_value(column);
}

std::optional<double> real_of(const mvt::Value& value) {
    if (const auto* real = std::get_if<double>(&value)) return *real;
    if (const auto* real = std::get_if<float>(&value)) return *real;
    if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<double>(*whole);
    return std::nullopt;
}

bool is_within(const OGREnvelope& rectangle, const TileFeature& feature) {
    const Box box = box_of(feature.shape->points);
    const Coord north_west = feature.frame.to_metres({box.min_x, box.min_y});
    const Coord south_east = feature.frame.to_metres({box.max_x, box.max_y});
    return north_west.x >= rectangle.MinX && north_west.y <= rectangle.MaxY &&
           south_east.x <= rectangle.MaxX && south_east.y >= rectangle.MinY;
}

}  // namespace

Rows::Rows(const BatchLayout& layout, const Wanted& wanted, const SpatialFilter& filter)
    : wanted_(wanted), filter_(filter), value_of_field_(wanted.definition->GetFieldCount()) {
    const auto add_column = [&](const BatchLayout::Column& column) {
        columns_.push_back({column, column.width(), {}, {}, {0}});
    };
    for (const BatchLayout::Column& column : layout.columns) add_column(column);
    if (filter.passes && !layout.has_geometry()) add_column({ColumnType::Wkb});
}

void Rows::add(const TileFeature& feature) {
    const mvt::Value id = static_cast<std::int64_t>(feature.id.value_or(0));
    value_of_field_[id_field] = feature.id ? &id : nullptr;
    for (const FieldValue& value : feature.values) value_of_field_[value.field] = &value.value;
    for (Column& column : columns_) {
        if (column.type == ColumnType::Wkb) {
            add_geometry(column, feature);
        } else if (column.field < 0) {
            add_number<std::int64_t>(column, feature.fid);
        } else if (const mvt::Value* value = std::exchange(value_of_field_[column.field], {})) {
            add_value(column, *value);
        } else {
            add_null(column);
        }
    }
    value_of_field_[id_field] = nullptr;
    ++size_;
}

void Rows::add_geometry(Column& column, const TileFeature& feature) {
    // With a spatial filter, the decoder has already left these out.
    if (feature.shape == nullptr) {
        add_null(column);
        return;
    }
    feature.frame.append_wkb(column.values, *feature.shape, feature.type, feature.multi);
    end_value(column);
    if (filter_.passes && !(filter_.rectangle && is_within(*filter_.rectangle, feature))) {
        to_test_.push_back(size_);
    }
}

void Rows::add_value(Column& column, const mvt::Value& value) const {
    const ColumnType type = column.type;
    const auto* whole = std::get_if<std::int64_t>(&value);
    if (type == ColumnType::Text) {
        add_text(column, value);
    } else if (type == ColumnType::Int64 && whole != nullptr) {
        add_number(column, *whole);
    } else if (type == ColumnType::Int32 && whole != nullptr &&
               std::in_range<std::int32_t>(*whole)) {
        add_number(column, static_cast<std::int32_t>(*whole));
    } else if (type == ColumnType::Boolean && std::holds_alternative<bool>(value)) {
        add_number<std::uint8_t>(column, std::get<bool>(value) ? 1 : 0);
    } else if (const std::optional<double> real = real_of(value);
               real && type == ColumnType::Float64) {
        add_number(column, *real);
    } else if (real && type == ColumnType::Float32) {
        add_number(column, static_cast<float>(*real));
    } else {
        add_converted(column, value);
    }
}

/// For a value that contradicts the metadata. OGR parses, rounds or clamps it, by rules that differ
/// between its versions.
void Rows::add_converted(Column& column, const mvt::Value& value) const {
    OGRFeature feature(wanted_.definition);
    set_field(feature, {column.field, value});
    if (!feature.IsFieldSetAndNotNullUnsafe(column.field)) {
        add_null(column);
        return;
    }
    const OGRField& field = *feature.GetRawFieldRef(column.field);
    switch (column.type) {
        case ColumnType::Boolean:
            add_number<std::uint8_t>(column, field.Integer != 0 ? 1 : 0);
            break;
        case ColumnType::Int32:
            add_number<std::int32_t>(column, field.Integer);
            break;
        case ColumnType::Int64:
            add_number<std::int64_t>(column, field.Integer64);
            break;
        case ColumnType::Float32:
            add_number(column, static_cast<float>(field.Real));
            break;
        default:
            add_number(column, field.Real);
    }
}

void Rows::shrink_to(std::size_t size) {
    size_ = size;
    for (Column& column : columns_) {
        column.present.resize(size);
        if (column.value_bytes == 0) column.offsets.resize(size + 1);
        column.values.shrink_to(column.offsets.back() + size * column.value_bytes);
    }
    std::erase_if(to_test_, [&](std::size_t row) { return row >= size; });
}

std::vector<std::size_t> Rows::filtered_out() const {
    std::vector<std::size_t> rows;
    for (const std::size_t row : to_test_) {
        const Column& wkb = columns_.back();
        OGRGeometry* parsed = nullptr;
        OGRGeometryFactory::createFromWkb(wkb.values.view().data() + wkb.offsets[row], nullptr,
                                          &parsed, wkb.offsets[row + 1] - wkb.offsets[row]);
        const OGRGeometryUniquePtr geometry(parsed);
        // The WKB is our own, so nothing else can have gone wrong.
        if (!geometry) throw std::bad_alloc();
        if (!filter_.passes(*geometry)) rows.push_back(row);
    }
    return rows;
}

}  // namespace tilewright::driver
