#include "alg/copy/name_filter.h"

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::copy {
namespace {

void check_matched(const NameRule& rule, const std::set<std::string>& names, const char* kind) {
    std::vector<std::string> given(rule.kept.begin(), rule.kept.end());
    given.insert(given.end(), rule.excluded.begin(), rule.excluded.end());
    for (const auto& [from, to] : rule.renamed) given.push_back(from);
    for (const std::string& name : given) {
        if (names.contains(name)) continue;
        throw UsageError("there is no {0} \"{1}\"; the {0}s are: {2}", kind, name,
                         names.empty() ? "none" : join({names.begin(), names.end()}, ", "));
    }
}

void check_renamed_are_kept(const NameRule& rule, const char* kind) {
    for (const auto& [from, to] : rule.renamed) {
        if (rule.apply(from)) continue;
        throw UsageError("the {} \"{}\" is both renamed and dropped", kind, from);
    }
}

}  // namespace

std::optional<std::string_view> NameRule::apply(std::string_view name) const {
    if (empty()) return name;
    // Names that are not UTF-8 are listed, and so given, as they are repaired.
    const std::string repaired = is_utf8(name) ? "" : to_utf8(name);
    const std::string_view key = repaired.empty() ? name : repaired;
    if ((!kept.empty() && !kept.contains(key)) || excluded.contains(key)) return std::nullopt;
    const auto other = renamed.find(key);
    return other == renamed.end() ? name : other->second;
}

std::vector<mvt::LayerInfo> NameFilter::apply(const std::vector<mvt::LayerInfo>& inputs) const {
    std::set<std::string> layer_names;
    std::set<std::string> field_names;
    for (const mvt::LayerInfo& layer : inputs) {
        layer_names.insert(layer.name);
        for (const mvt::FieldInfo& field : layer.fields) field_names.insert(field.name);
    }
    check_matched(layers, layer_names, "layer");
    check_matched(fields, field_names, "field");
    check_renamed_are_kept(layers, "layer");
    check_renamed_are_kept(fields, "field");
    std::vector<mvt::LayerInfo> result;
    for (const mvt::LayerInfo& input : inputs) {
        const std::optional<std::string_view> name = layers.apply(input.name);
        if (!name) continue;
        mvt::LayerInfo layer = input;
        layer.name = *name;
        layer.fields.clear();
        for (const mvt::FieldInfo& field : input.fields) {
            const std::optional<std::string_view> field_name = fields.apply(field.name);
            if (!field_name) continue;
            if (std::ranges::count(layer.fields, *field_name, &mvt::FieldInfo::name) > 0) {
                throw UsageError("the layer \"{}\" would have two fields called \"{}\"", input.name,
                                 *field_name);
            }
            layer.fields.emplace_back(field).name = *field_name;
        }
        mvt::merge_layers(result, {layer});
    }
    if (result.empty()) throw UsageError("no layer would be left");
    return result;
}

}  // namespace tilewright::copy
