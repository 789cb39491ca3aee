#include "frmts/tileset/metadata.h"

#include <array>

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

constexpr std::array<std::string_view, 6> typed_names{"format",  "compression", "minzoom",
                                                      "maxzoom", "bounds",      "center"};
constexpr std::array<std::string_view, 9> known_text_names{
    "name",   "description", "attribution",    "type", "version",
    "scheme", "encoding",    "elevation_type", "json"};

template <class Names>
bool is_among(const Names& names, std::string_view name) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

std::string tidy_name(std::string_view name) {
    std::string lower = lower_case(trim(name));
    return is_standard_row(lower) ? lower : to_utf8(name);
}

std::optional<int> parse_zoom(std::string_view text) {
    const auto zoom = parse_number(text);
    if (!zoom || *zoom < 0 || *zoom > max_zoom) return std::nullopt;
    return static_cast<int>(*zoom);
}

void set_typed(Metadata& metadata, std::string_view name, std::string_view value) {
    if (name == "format") {
        const TileFormat format = parse_format(value);
        if (format != TileFormat::Unknown) metadata.format = format;
        // A format that we do not know is kept as its text.
        if (metadata.format != TileFormat::Unknown) {
            metadata.text.erase(name);
        } else if (!trim(value).empty()) {
            metadata.text.set(name, to_utf8(trim(value)));
        }
    } else if (name == "compression") {
        metadata.compression = parse_compression(value);
    } else if (name == "bounds") {
        if (const auto bounds = parse_bounds(value)) metadata.bounds = bounds;
    } else if (name == "center") {
        if (const auto center = parse_center(value)) metadata.center = center;
    } else if (const auto zoom = parse_zoom(value)) {
        if (!metadata.zooms) metadata.zooms = ZoomRange{0, max_zoom};
        (name == "minzoom" ? metadata.zooms->min : metadata.zooms->max) = *zoom;
    }
}

Json parse_object(std::string_view text) {
    Json json = parse_json(text);
    if (!json.is_object()) throw FormatError("the JSON is not an object");
    return json;
}

/// Text that is not a JSON object stays as it is, so that a copy loses nothing.
void add_json_row(Metadata& metadata, std::string_view value) {
    try {
        const Json json = parse_object(value);
        for (const auto& [key, item] : json.items()) metadata.structured.set(key, to_text(item));
    } catch (const FormatError&) {
        if (!trim(value).empty()) metadata.text.set("json", to_utf8(value));
    }
}

std::string object_of(const std::vector<std::string>& members) {
    return "{" + join(members, ",") + "}";
}

std::string member_text(const std::string& name, const std::string& json) {
    return to_text(Json(name)) + ":" + json;
}

}  // namespace

bool is_standard_row(std::string_view name) {
    return is_among(typed_names, name) || is_among(known_text_names, name);
}

const std::string* Items::find(std::string_view name) const {
    for (const Item& item : items_) {
        if (item.first == name) return &item.second;
    }
    return nullptr;
}

std::string Items::get(std::string_view name) const {
    const std::string* value = find(name);
    return value != nullptr ? *value : "";
}

void Items::set(std::string_view name, std::string value) {
    for (Item& item : items_) {
        if (item.first != name) continue;
        item.second = std::move(value);
        return;
    }
    items_.emplace_back(name, std::move(value));
}

void Items::erase(std::string_view name) {
    std::erase_if(items_, [&](const Item& item) { return item.first == name; });
}

void Metadata::add_row(std::string_view name, std::string_view value) {
    const std::string key = tidy_name(name);
    if (is_among(typed_names, key)) {
        set_typed(*this, key, value);
    } else if (key == "json") {
        add_json_row(*this, value);
    } else if (!trim(value).empty() || text.find(key) == nullptr) {
        text.set(key, to_utf8(is_among(known_text_names, key) ? trim(value) : value));
    }
}

void Metadata::add_json(std::string_view json) {
    const Json object = parse_object(json);
    for (const auto& [name, value] : object.items()) {
        if (value.is_string()) {
            add_row(name, value.get_ref<const std::string&>());
        } else if (const std::string key = tidy_name(name);
                   is_among(typed_names, key) || key == "json") {
            add_row(key, to_text(value));
        } else {
            structured.set(name, to_text(value));
        }
    }
}

void Metadata::erase_row(std::string_view name) {
    const std::string key = tidy_name(name);
    if (key == "bounds") bounds.reset();
    if (key == "center") center.reset();
    if (key == "json") structured = {};
    text.erase(key);
}

Items Metadata::to_rows() const {
    Items rows = text;
    if (format != TileFormat::Unknown) rows.set("format", std::string(format_name(format)));
    if (bounds) rows.set("bounds", to_text(*bounds));
    if (center) rows.set("center", to_text(*center));
    if (zooms) {
        rows.set("minzoom", std::to_string(zooms->min));
        rows.set("maxzoom", std::to_string(zooms->max));
    }
    std::vector<std::string> members;
    for (const auto& [name, json] : structured) members.push_back(member_text(name, json));
    if (!members.empty()) rows.set("json", object_of(members));
    return rows;
}

std::string Metadata::to_json() const {
    std::vector<std::string> members;
    for (const auto& [name, value] : text) {
        members.push_back(member_text(name, to_text(Json(value))));
    }
    // MBTiles can have one name both as a row and inside "json". The inner one stays nested.
    std::vector<std::string> shadowed;
    for (const auto& [name, json] : structured) {
        const bool taken = text.find(name) != nullptr || is_among(typed_names, name);
        (taken ? shadowed : members).push_back(member_text(name, json));
    }
    if (!shadowed.empty() && text.find("json") == nullptr) {
        members.push_back(member_text("json", object_of(shadowed)));
    }
    return object_of(members);
}

std::optional<Bounds> tidy_bounds(Bounds bounds) {
    if (bounds.south > bounds.north) {
        std::swap(bounds.south, bounds.north);
        if (bounds.west > bounds.east) std::swap(bounds.west, bounds.east);
    }
    if (bounds.south < -90.001 || bounds.north > 90.001) return std::nullopt;
    if (std::abs(bounds.west) > 360.001 || std::abs(bounds.east) > 360.001) return std::nullopt;
    if (bounds.east - bounds.west >= 359.999) {
        // The whole way round, perhaps written as 0 to 360.
        if (bounds.west < -180 || bounds.east > 180) {
            bounds = {-180, bounds.south, 180, bounds.north};
        }
    } else {
        for (double* longitude : {&bounds.west, &bounds.east}) {
            *longitude = std::abs(*longitude) > 180.001 ? std::remainder(*longitude, 360)
                                                        : std::clamp(*longitude, -180.0, 180.0);
        }
    }
    return Box::of(bounds).has_area() ? std::optional(bounds) : std::nullopt;
}

std::optional<Bounds> parse_bounds(std::string_view text) {
    const std::vector<double> numbers = parse_numbers(text);
    if (numbers.size() != 4) return std::nullopt;
    return tidy_bounds({numbers[0], numbers[1], numbers[2], numbers[3]});
}

std::optional<Center> parse_center(std::string_view text) {
    const std::vector<double> numbers = parse_numbers(text);
    if (numbers.size() != 2 && numbers.size() != 3) return std::nullopt;
    const double zoom = numbers.size() == 3 ? numbers[2] : 0;
    if (std::abs(numbers[0]) > 180 || std::abs(numbers[1]) > 90 || zoom < 0 || zoom > max_zoom) {
        return std::nullopt;
    }
    return Center{numbers[0], numbers[1], static_cast<int>(zoom)};
}

std::string to_text(const Bounds& bounds) {
    return fmt::format("{:.15g},{:.15g},{:.15g},{:.15g}", bounds.west, bounds.south, bounds.east,
                       bounds.north);
}

std::string to_text(const Center& center) {
    return fmt::format("{:.10g},{:.10g},{}", center.longitude, center.latitude, center.zoom);
}

Center default_center(const Bounds& bounds, ZoomRange zooms) {
    const double width = bounds.east - bounds.west + (bounds.west > bounds.east ? 360 : 0);
    const double side = std::max(width / 360, Box::of(bounds).height());
    const double zoom = std::clamp<double>(std::floor(1 - std::log2(side)), zooms.min, zooms.max);
    return {std::remainder(bounds.west + width / 2, 360), (bounds.south + bounds.north) / 2,
            static_cast<int>(zoom)};
}

bool is_inside(const Center& center, const Bounds& bounds) {
    const int sides = static_cast<int>(center.longitude >= bounds.west) +
                      static_cast<int>(center.longitude <= bounds.east);
    return sides >= (bounds.west > bounds.east ? 1 : 2) && center.latitude >= bounds.south &&
           center.latitude <= bounds.north;
}

void fit_center(Metadata& metadata) {
    const ZoomRange zooms = metadata.zooms.value_or(ZoomRange{});
    const Bounds bounds = metadata.bounds.value_or(Bounds{});
    std::optional<Center>& center = metadata.center;
    if (!center || !is_inside(*center, bounds)) center = default_center(bounds, zooms);
    center->zoom = std::clamp(center->zoom, zooms.min, zooms.max);
}

}  // namespace tilewright
