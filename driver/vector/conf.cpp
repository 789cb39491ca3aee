#include "driver/vector/conf.h"

#include <cpl_string.h>

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// A key is the name of a layer option in lower case, except for NAME.
std::string key_of(const OptionSpec& option) {
    return option.name == "NAME" ? "target_name" : lower_case(option.name);
}

/// A list such as a:1,b:2 may also be written as a JSON object or array.
std::string option_text(const Json& value) {
    if (value.is_string()) return value.get<std::string>();
    if (!value.is_structured()) return to_text(value);
    std::vector<std::string> items;
    for (const auto& [name, item] : value.items()) {
        items.push_back((value.is_object() ? name + ":" : "") + option_text(item));
    }
    return join(items, ",");
}

OptionValues read_entry(const std::string& layer, const Json& entry) {
    if (!entry.is_object()) {
        throw UsageError("CONF: the entry for layer {} must be an object", layer);
    }
    std::map<std::string, std::string> names;
    std::vector<std::string> keys;
    for (const OptionSpec& option : option_table()) {
        if (option.kind == OptionKind::Layer) {
            names[keys.emplace_back(key_of(option))] = option.name;
        }
    }
    CPLStringList list;
    for (const auto& [spelling, value] : entry.items()) {
        const auto name = names.find(lower_case(trim(spelling)));
        if (name == names.end()) {
            warn("CONF: layer {} has the key {}, which is ignored; the keys are {}", layer,
                 spelling, join(keys, ", "));
        } else if (const std::string text = option_text(value); !value.is_null() && !text.empty()) {
            list.AddNameValue(name->second.c_str(), text.c_str());
        }
    }
    try {
        return {OptionKind::Layer, list.List()};
    } catch (const UsageError& error) {
        throw UsageError("CONF: layer {}: {}", layer, error.what());
    }
}

}  // namespace

Conf::Conf(const OptionValues& values) {
    const Json conf = values.json_object("CONF");
    for (const auto& [layer, entry] : conf.items()) {
        entries_.emplace(layer, Entry{read_entry(layer, entry)});
    }
}

void Conf::complete(const std::string& layer, OptionValues& options) {
    auto found = entries_.find(layer);
    // OGR itself finds a layer in any letter case.
    if (found == entries_.end()) {
        found = std::find_if(entries_.begin(), entries_.end(), [&](const auto& entry) {
            return equal_ignoring_case(trim(entry.first), layer);
        });
    }
    if (found == entries_.end()) return;
    found->second.is_used = true;
    options.fall_back_on(found->second.options);
}

void Conf::warn_of_unused() const {
    for (const auto& [layer, entry] : entries_) {
        if (!entry.is_used) {
            warn("CONF has an entry for the layer {}, but no layer of that name was written",
                 layer);
        }
    }
}

}  // namespace tilewright::driver
