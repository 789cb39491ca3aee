#include "driver/vector/source_zooms.h"

#include <cpl_string.h>

#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// -1 if there is no such item.
int zoom_in(CSLConstList items, const char* name) {
    const auto zoom = parse_integer(CSLFetchNameValueDef(items, name, ""));
    return static_cast<int>(std::clamp<std::int64_t>(zoom.value_or(-1), -1, vector::highest_zoom));
}

}  // namespace

std::optional<ZoomRange> parse_layer_zooms(CSLConstList items) {
    const ZoomRange zooms{zoom_in(items, "MINZOOM"), zoom_in(items, "MAXZOOM")};
    return zooms.min < 0 || zooms.empty() ? std::nullopt : std::optional(zooms);
}

SourceZooms::SourceZooms(const OptionValues& values)
    : has_min_(values.has("MINZOOM")), has_max_(values.has("MAXZOOM")) {}

bool SourceZooms::read_items(CSLConstList items) {
    // A file in another format that was made from a tileset has all of its items but this one.
    const int read_at = zoom_in(items, "ZOOM_LEVEL");
    is_from_other_format_ = read_at < 0 && zoom_in(items, "maxzoom") >= 0;
    if (has_max_ || read_at < 0 ||
        !is_vector(parse_format(CSLFetchNameValueDef(items, "format", "")))) {
        return false;
    }
    zooms_ = {has_min_ ? 0 : std::clamp(zoom_in(items, "minzoom"), 0, read_at), read_at};
    return true;
}

void SourceZooms::apply_to(vector::Options& options) const {
    if (!zooms_) return;
    if (!has_min_) options.min_zoom = zooms_->min;
    options.max_zoom = std::max(zooms_->max, options.min_zoom);
    options.max_zoom_was_chosen = true;
}

void SourceZooms::apply_to(OptionValues& values, std::optional<ZoomRange> own) const {
    if (!zooms_ || has_min_) return;
    ZoomRange zooms =
        own && !own->shared_with(*zooms_).empty() ? own->shared_with(*zooms_) : *zooms_;
    // Where the layer's options give one end, the other has to fit it.
    zooms = {std::min(zooms.min, values.integer("MAXZOOM").value_or(zooms.min)),
             std::max(zooms.max, values.integer("MINZOOM").value_or(zooms.max))};
    CPLStringList list;
    list.AddNameValue("MINZOOM", std::to_string(zooms.min).c_str());
    list.AddNameValue("MAXZOOM", std::to_string(zooms.max).c_str());
    values.fall_back_on({OptionKind::Layer, list.List()});
}

}  // namespace tilewright::driver
