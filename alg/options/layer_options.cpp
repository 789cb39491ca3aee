#include "alg/options/layer_options.h"

#include <cpl_string.h>

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::vector {
namespace {

constexpr std::array remembered_layer_names{"THINNING",      "PRIORITY_FIELD",   "MINZOOM_FIELD",
                                            "MAXZOOM_FIELD", "FIELD_MINZOOM",    "DROP_RATE",
                                            "BASE_ZOOM",     "CLUSTER_DISTANCE", "CLUSTER_MAXZOOM",
                                            "ACCUMULATE",    "MERGE_LINES"};

/// tippecanoe's.
constexpr double usual_drop_rate = 2.5;

std::optional<int> parse_field_zoom(std::string_view text) {
    const double zoom = parse_number(text).value_or(-1);
    if (zoom < 0 || zoom > highest_zoom || zoom != std::floor(zoom)) return std::nullopt;
    return static_cast<int>(zoom);
}

std::optional<Aggregate> parse_aggregate(std::string_view text) {
    const std::string word = lower_case(trim(text));
    if (word == "sum") return Aggregate::Sum;
    if (word == "mean" || word == "avg" || word == "average") return Aggregate::Mean;
    if (word == "min") return Aggregate::Min;
    if (word == "max") return Aggregate::Max;
    return std::nullopt;
}

/// Reads a list such as a:1,b:2. A name may have colons of its own, as name:en does.
template <class Value>
std::vector<std::pair<std::string, Value>> parse_field_list(
    const OptionValues& values, const char* option, std::string_view form,
    std::optional<Value> (*parse)(std::string_view)) {
    std::vector<std::pair<std::string, Value>> list;
    const std::string text = values.text(option);
    const CPLStringList items(CSLTokenizeString2(text.c_str(), ",", 0));
    for (CSLConstList at = items.List(); at != nullptr && *at != nullptr; ++at) {
        const std::string_view item = trim(*at);
        if (item.empty()) continue;
        const std::size_t colon = std::min(item.rfind(':'), item.size() - 1);
        const std::string name(trim(item.substr(0, colon)));
        const std::optional<Value> value = parse(item.substr(colon + 1));
        if (item[colon] != ':' || name.empty() || !value) {
            throw UsageError("{}={} is not valid: each item must be {}, and '{}' is not", option,
                             text, form, item);
        }
        if (std::ranges::any_of(list, [&](const auto& known) { return known.first == name; })) {
            throw UsageError("{}={} is not valid: it names {} twice", option, text, name);
        }
        list.emplace_back(name, *value);
    }
    return list;
}

}  // namespace

int LayerOptions::needed_zoom() const {
    int zoom = drop_rate > 1 ? base_zoom.value_or(0) : 0;
    if (cluster_distance > 0) zoom = std::max(zoom, cluster_max_zoom.value_or(-1) + 1);
    for (const auto& [field, from] : field_min_zooms) zoom = std::max(zoom, from);
    return std::min(zoom, highest_zoom);
}

LayerOptions layer_options(const OptionValues& values) {
    LayerOptions options;
    options.name = to_utf8(values.text("NAME"));
    options.description = to_utf8(values.text("DESCRIPTION"));
    options.min_zoom = values.integer("MINZOOM");
    options.max_zoom = values.integer("MAXZOOM");
    if (values.has("THINNING")) options.thinning = values.choice<Thinning>("THINNING");
    options.id_field = values.text("ID_FIELD");
    options.priority_field = values.text("PRIORITY_FIELD");
    options.min_zoom_field = values.text("MINZOOM_FIELD");
    options.max_zoom_field = values.text("MAXZOOM_FIELD");
    options.field_min_zooms = parse_field_list(
        values, "FIELD_MINZOOM", fmt::format("field:zoom, with a zoom from 0 to {}", highest_zoom),
        parse_field_zoom);
    options.accumulate = parse_field_list(
        values, "ACCUMULATE", "field:sum, field:mean, field:min or field:max", parse_aggregate);
    options.base_zoom = values.integer("BASE_ZOOM");
    options.drop_rate =
        values.number("DROP_RATE").value_or(options.base_zoom ? usual_drop_rate : 1);
    options.cluster_distance = values.number("CLUSTER_DISTANCE").value();
    options.cluster_max_zoom = values.integer("CLUSTER_MAXZOOM");
    if (options.cluster_max_zoom && !values.has("CLUSTER_DISTANCE")) {
        throw UsageError("CLUSTER_MAXZOOM needs CLUSTER_DISTANCE");
    }
    if (options.drop_rate > 1 && options.cluster_distance > 0 && !options.cluster_max_zoom) {
        warn(
            "layer {}: DROP_RATE is ignored at the zooms that have clusters, which is all of them "
            "without CLUSTER_MAXZOOM",
            options.name);
    }
    options.merge_lines = values.flag("MERGE_LINES");

    Json json;
    for (const char* name : remembered_layer_names) {
        if (!values.has(name) || values.text(name).empty()) continue;
        json[name] = to_utf8(values.text(name));
    }
    if (!json.is_null()) options.remembered = to_text(json);
    return options;
}

OptionValues remembered_layer_options(const std::string& json) {
    CPLStringList list;
    const Json members = json.empty() ? Json() : parse_json(json);
    for (const char* name : remembered_layer_names) {
        if (members.contains(name)) list.AddNameValue(name, text_member(members, name).c_str());
    }
    return {OptionKind::Layer, list.List()};
}

}  // namespace tilewright::vector
