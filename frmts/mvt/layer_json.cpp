#include "frmts/mvt/layer_json.h"

#include <numeric>

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::mvt {
namespace {

using Sample = FieldStats::Sample;

/// Our member of a `vector_layers` entry, for what the specification has no words for: the exact
/// type of each Number field, and how many features have each type of geometry.
constexpr const char* extension = "tilewright";

constexpr std::array type_names{"Boolean", "Integer", "Integer64", "Float32", "Real", "String"};
constexpr std::array geometry_names{"Unknown", "Point", "LineString", "Polygon"};

// What mapbox-geostats lists.
constexpr std::size_t listed_values = 100;
constexpr std::size_t listed_text_size = 256;

template <class Names>
std::optional<std::size_t> position_in(const Names& names, const std::string& name) {
    const auto found = std::find(names.begin(), names.end(), name);
    return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

Value to_value(const Json& json) {
    if (json.is_boolean()) return json.get<bool>();
    if (json.is_number_unsigned() && json.get<std::uint64_t>() >> 63 != 0) {
        return json.get<std::uint64_t>();
    }
    if (json.is_number_integer()) return json.get<std::int64_t>();
    if (json.is_number()) return json.get<double>();
    if (json.is_string()) return std::string_view(json.get_ref<const std::string&>());
    return {};
}

Json to_json(const Sample& sample) {
    if (sample.kind == Sample::Kind::Text) return sample.text;
    if (sample.kind == Sample::Kind::Boolean) return sample.number != 0;
    return sample.whole ? Json(*sample.whole) : Json(sample.number);
}

std::uint64_t count_in(const Json& json) {
    return json.is_number_unsigned() ? json.get<std::uint64_t>() : 0;
}

/// Some tools store the JSON of a member as a string.
Json parse_member(const Metadata& metadata, const char* name) {
    try {
        const std::string* text = metadata.structured.find(name);
        if (text == nullptr) text = metadata.text.find(name);
        Json json = text == nullptr ? Json() : parse_json(*text);
        return json.is_string() ? parse_json(json.get<std::string>()) : json;
    } catch (const FormatError&) {
        return {};
    }
}

/// The element of `list` whose member `key` is `name`, or null.
const Json& named(const Json& list, const std::string& key, const std::string& name) {
    static const Json null;
    for (const Json& element : list) {
        const Json& value = member(element, key);
        if (value.is_string() && value.get_ref<const std::string&>() == name) return element;
    }
    return null;
}

FieldStats read_stats(const Json& attribute) {
    FieldStats stats;
    for (const Json& value : member(attribute, "values")) stats.add(to_value(value));
    stats.count_at_least(count_in(member(attribute, "count")));
    stats.add_extreme(to_value(member(attribute, "min")));
    stats.add_extreme(to_value(member(attribute, "max")));
    return stats;
}

/// A Number is whole only if the statistics list every one of its values, and each is whole.
FieldType type_of_number(const FieldStats& stats, const Json& attribute) {
    const std::set<Sample>& samples = stats.samples();
    const bool complete = !samples.empty() && samples.size() < listed_values &&
                          count_in(member(attribute, "count")) == samples.size() && stats.min() &&
                          samples.contains(*stats.min()) && samples.contains(*stats.max());
    if (!complete || !std::all_of(samples.begin(), samples.end(),
                                  [](const Sample& s) { return s.whole.has_value(); })) {
        return FieldType::Real;
    }
    const bool small = stats.min()->number >= INT32_MIN && stats.max()->number <= INT32_MAX;
    return small ? FieldType::Integer : FieldType::Integer64;
}

FieldInfo read_field(const std::string& name, const Json& declared, const Json& exact,
                     const Json& attribute) {
    FieldInfo field{name, FieldType::String, read_stats(attribute)};
    const std::string type = declared.is_string() ? lower_case(declared.get<std::string>()) : "";
    if (text_member(attribute, "type") == "mixed") return field;
    if (type == "boolean") field.type = FieldType::Boolean;
    if (type == "number") {
        const auto known = position_in(type_names, text_member(exact, name));
        field.type =
            known ? static_cast<FieldType>(*known) : type_of_number(field.stats, attribute);
    }
    return field;
}

LayerInfo read_layer(const Json& entry, const Json& tilestats) {
    LayerInfo layer;
    layer.name = text_member(entry, "id");
    layer.description = text_member(entry, "description");
    const Json& min = member(entry, "minzoom");
    const Json& max = member(entry, "maxzoom");
    if (min.is_number_unsigned() && max.is_number_unsigned() && min <= max && max <= max_zoom) {
        layer.zooms = {min.get<int>(), max.get<int>()};
    }

    const Json& ours = member(entry, extension);
    const Json& stats = named(member(tilestats, "layers"), "layer", layer.name);
    for (const auto& [name, type] : member(entry, "fields").items()) {
        layer.fields.push_back(read_field(name, type, member(ours, "types"),
                                          named(member(stats, "attributes"), "attribute", name)));
    }

    const Json& counts = member(ours, "features");
    layer.types_complete = counts.is_object();
    for (std::size_t type = 0; type < geometry_names.size(); ++type) {
        layer.features[type] = count_in(member(counts, geometry_names[type]));
    }
    if (!layer.types_complete) {
        layer.features[position_in(geometry_names, text_member(stats, "geometry")).value_or(0)] =
            count_in(member(stats, "count"));
    }

    constexpr std::array known{"id", "description", "minzoom", "maxzoom", "fields", extension};
    for (const auto& [key, value] : entry.items()) {
        if (!position_in(known, key)) layer.others.set(key, to_text(value));
    }
    return layer;
}

Json entry_for(const LayerInfo& layer) {
    Json entry{{"id", layer.name}, {"description", layer.description}};
    if (layer.zooms) {
        entry["minzoom"] = layer.zooms->min;
        entry["maxzoom"] = layer.zooms->max;
    }
    Json fields = Json::object();
    Json ours = Json::object();
    for (const FieldInfo& field : layer.fields) {
        const char* name = type_names[static_cast<std::size_t>(field.type)];
        const bool number = field.type != FieldType::Boolean && field.type != FieldType::String;
        fields[field.name] = number ? "Number" : name;
        if (number) ours["types"][field.name] = name;
    }
    for (std::size_t type = 0; layer.types_complete && type < geometry_names.size(); ++type) {
        if (layer.features[type] > 0) ours["features"][geometry_names[type]] = layer.features[type];
    }
    entry["fields"] = std::move(fields);
    if (!ours.empty()) entry[extension] = std::move(ours);
    for (const auto& [key, json] : layer.others) entry[key] = parse_json(json);
    return entry;
}

Json stats_for(const FieldInfo& field) {
    Json values = Json::array();
    for (const Sample& sample : field.stats.samples()) {
        if (values.size() < listed_values && sample.text.size() <= listed_text_size) {
            values.push_back(to_json(sample));
        }
    }
    Json stats{{"attribute", field.name},
               {"count", field.stats.distinct()},
               {"type", field.stats.kind()},
               {"values", values}};
    if (field.stats.min()) {
        stats["min"] = to_json(*field.stats.min());
        stats["max"] = to_json(*field.stats.max());
    }
    return stats;
}

Json stats_for(const LayerInfo& layer) {
    Json attributes = Json::array();
    for (const FieldInfo& field : layer.fields) {
        if (field.stats.distinct() > 0) attributes.push_back(stats_for(field));
    }
    const auto* commonest = std::max_element(layer.features.begin() + 1, layer.features.end());
    return {
        {"layer", layer.name},
        {"count", std::accumulate(layer.features.begin(), layer.features.end(), std::uint64_t{0})},
        {"geometry", geometry_names[commonest - layer.features.begin()]},
        {"attributeCount", attributes.size()},
        {"attributes", attributes}};
}

}  // namespace

std::optional<std::vector<LayerInfo>> read_layers(const Metadata& metadata) {
    const Json entries = parse_member(metadata, "vector_layers");
    if (!entries.is_array() || entries.empty() || entries.size() > limits::layers) {
        return std::nullopt;
    }
    const Json tilestats = parse_member(metadata, "tilestats");
    std::vector<LayerInfo> layers;
    for (const Json& entry : entries) {
        if (!member(entry, "id").is_string() || !member(entry, "fields").is_object()) {
            return std::nullopt;
        }
        merge_layers(layers, {read_layer(entry, tilestats)});
    }
    return layers;
}

void write_layers(const std::vector<LayerInfo>& layers, Metadata& metadata) {
    Json entries = Json::array();
    Json stats = Json::array();
    for (const LayerInfo& layer : layers) {
        entries.push_back(entry_for(layer));
        const bool counted = std::any_of(layer.features.begin() + 1, layer.features.end(),
                                         [](std::uint64_t n) { return n > 0; });
        if (counted) stats.push_back(stats_for(layer));
    }
    for (const char* stale : {"json", "vector_layers", "tilestats"}) metadata.text.erase(stale);
    metadata.structured.set("vector_layers", to_text(entries));
    metadata.structured.set("tilestats",
                            to_text(Json{{"layerCount", stats.size()}, {"layers", stats}}));
}

}  // namespace tilewright::mvt
