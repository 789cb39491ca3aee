#include "driver/vector/source_zooms.h"

#include <cpl_string.h>

#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {

SourceZooms::SourceZooms(const OptionValues& values)
    : has_min_(values.has("MINZOOM")), has_max_(values.has("MAXZOOM")) {}

bool SourceZooms::read_items(CSLConstList items) {
    const auto zoom_in = [&](const char* name) {
        const auto zoom = parse_integer(CSLFetchNameValueDef(items, name, ""));
        return static_cast<int>(
            std::clamp<std::int64_t>(zoom.value_or(-1), -1, vector::highest_zoom));
    };
    // A file in another format that was made from a tileset has all of its items but this one.
    const int read_at = zoom_in("ZOOM_LEVEL");
    is_from_other_format_ = read_at < 0 && zoom_in("maxzoom") >= 0;
    if (has_max_ || read_at < 0 ||
        !is_vector(parse_format(CSLFetchNameValueDef(items, "format", "")))) {
        return false;
    }
    zooms_ = {has_min_ ? 0 : std::clamp(zoom_in("minzoom"), 0, read_at), read_at};
    return true;
}

void SourceZooms::read_json(CSLConstList lines) {
    if (lines == nullptr || *lines == nullptr) return;
    Metadata metadata;
    try {
        metadata.add_json(*lines);
    } catch (const FormatError&) {
        return;
    }
    for (const mvt::LayerInfo& layer :
         mvt::read_layers(metadata).value_or(std::vector<mvt::LayerInfo>())) {
        if (layer.zooms && !layer.zooms->empty()) layers_[layer.name] = *layer.zooms;
    }
}

void SourceZooms::apply_to(vector::Options& options) const {
    if (!zooms_) return;
    if (!has_min_) options.min_zoom = zooms_->min;
    options.max_zoom = std::max(zooms_->max, options.min_zoom);
    options.max_zoom_was_chosen = true;
}

void SourceZooms::apply_to(const std::string& layer, OptionValues& values) const {
    if (!zooms_ || has_min_) return;
    ZoomRange zooms = *zooms_;
    if (const auto own = layers_.find(layer); own != layers_.end()) {
        zooms = {std::clamp(own->second.min, zooms.min, zooms.max),
                 std::clamp(own->second.max, zooms.min, zooms.max)};
    }
    // Where the layer's options give one end, the other has to fit it.
    zooms = {std::min(zooms.min, values.integer("MAXZOOM").value_or(zooms.min)),
             std::max(zooms.max, values.integer("MINZOOM").value_or(zooms.max))};
    CPLStringList list;
    list.AddNameValue("MINZOOM", std::to_string(zooms.min).c_str());
    list.AddNameValue("MAXZOOM", std::to_string(zooms.max).c_str());
    values.fall_back_on({OptionKind::Layer, list.List()});
}

}  // namespace tilewright::driver
