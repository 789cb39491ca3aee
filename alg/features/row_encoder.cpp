#include "alg/features/row_encoder.h"

#include <charconv>

#include "alg/options/vector_options.h"
#include "frmts/port/text.h"

namespace tilewright::vector {
namespace {

const mvt::Value& value_at(const Row& row, std::optional<std::size_t> position) {
    static constexpr mvt::Value null;
    return position ? row.values[*position] : null;
}

bool is_null(const mvt::Value& value) {
    return std::holds_alternative<std::monostate>(value);
}

/// NaN for a null or a text.
double as_double(const mvt::Value& value) {
    return std::visit(
        []<class T>([[maybe_unused]] T held) -> double {
            if constexpr (std::is_arithmetic_v<T>) {
                return static_cast<double>(held);
            } else {
                return std::numeric_limits<double>::quiet_NaN();
            }
        },
        value);
}

}  // namespace

/// A fraction is rounded down, since a tile of zoom 4 is on the screen until zoom 5.
std::optional<int> RowEncoder::zoom_in(const mvt::Value& value) {
    const auto* text = std::get_if<std::string_view>(&value);
    if (is_null(value) || (text != nullptr && trim(*text).empty())) return std::nullopt;
    const double zoom = text != nullptr ? parse_number(trim(*text)).value_or(-1) : as_double(value);
    if (zoom >= 0) return static_cast<int>(std::min<double>(zoom, highest_zoom));
    ++unusable.zooms;
    return std::nullopt;
}

std::optional<std::uint64_t> RowEncoder::id_of(const Row& row) {
    const mvt::Value& value = value_at(row, roles_.id);
    if (is_null(value)) {
        const bool has_fid = row.fid >= 0 && !roles_.is_id_chosen;
        return has_fid ? std::optional<std::uint64_t>(row.fid) : std::nullopt;
    }
    if (const auto* whole = std::get_if<std::int64_t>(&value)) {
        // A reader gives ids from 2^63 up as negative numbers.
        if (*whole >= 0 || !roles_.is_id_chosen) return static_cast<std::uint64_t>(*whole);
    } else if (const auto* padded = std::get_if<std::string_view>(&value)) {
        const std::string_view text = trim(*padded);
        std::uint64_t id = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
        if (error == std::errc() && end == text.data() + text.size()) return id;
    } else if (const double id = as_double(value); id >= 0 && id < 0x1p64 && id == std::floor(id)) {
        return static_cast<std::uint64_t>(id);
    }
    ++unusable.ids;
    return std::nullopt;
}

Feature RowEncoder::encode(const Row& row) {
    attributes_.clear();
    for (const auto& [position, key] : roles_.attributes) {
        if (is_null(row.values[position])) continue;
        append_varint(attributes_, key);
        mvt::append_value(attributes_, row.values[position]);
    }
    Feature feature{row.shapes, id_of(row), Piece::no_priority, {0, highest_zoom}, attributes_};
    if (roles_.min_zoom) feature.zooms.min = zoom_in(row.values[*roles_.min_zoom]).value_or(0);
    if (roles_.max_zoom) {
        feature.zooms.max = zoom_in(row.values[*roles_.max_zoom]).value_or(highest_zoom);
    }
    if (roles_.priority) {
        const double priority = as_double(row.values[*roles_.priority]);
        if (!std::isnan(priority)) feature.priority = priority;
    }
    return feature;
}

}  // namespace tilewright::vector
