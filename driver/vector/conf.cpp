#include "driver/vector/conf.h"

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

vector::SourceOptions read_entry(const std::string& layer, const Json& entry) {
    if (!entry.is_object()) {
        throw UsageError("CONF: the entry for layer {} must be an object", layer);
    }
    vector::SourceOptions options;
    for (const auto& [spelling, value] : entry.items()) {
        const std::string key = lower_case(trim(spelling));
        const std::string text = value.is_string() ? value.get<std::string>() : to_text(value);
        if (value.is_null()) continue;
        if (key == "target_name") {
            options.layer_name = text;
        } else if (key == "description") {
            options.description = text;
        } else if (key == "minzoom" || key == "maxzoom") {
            const double zoom = parse_number(text).value_or(-1);
            if (zoom < 0 || zoom > vector::highest_zoom || zoom != std::floor(zoom)) {
                throw UsageError(
                    "CONF: layer {} has {}={}, and it must be a whole number from 0 to {}", layer,
                    key, text, vector::highest_zoom);
            }
            (key == "minzoom" ? options.min_zoom : options.max_zoom) = static_cast<int>(zoom);
        } else {
            warn(
                "CONF: layer {} has the key {}, which is ignored; the keys are target_name, "
                "description, minzoom and maxzoom",
                layer, spelling);
        }
    }
    return options;
}

}  // namespace

Conf::Conf(const OptionValues& values) {
    const Json conf = values.json_object("CONF");
    for (const auto& [layer, entry] : conf.items()) {
        entries_[layer].options = read_entry(layer, entry);
    }
}

void Conf::apply(vector::SourceOptions& source) {
    auto found = entries_.find(source.layer_name);
    // OGR itself finds a layer in any letter case.
    if (found == entries_.end()) {
        found = std::find_if(entries_.begin(), entries_.end(), [&](const auto& entry) {
            return equal_ignoring_case(trim(entry.first), source.layer_name);
        });
    }
    if (found == entries_.end()) return;
    found->second.is_used = true;
    const vector::SourceOptions& entry = found->second.options;
    if (!entry.layer_name.empty()) source.layer_name = entry.layer_name;
    source.description = entry.description;
    source.min_zoom = entry.min_zoom;
    source.max_zoom = entry.max_zoom;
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
