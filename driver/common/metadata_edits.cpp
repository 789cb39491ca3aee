#include "driver/common/metadata_edits.h"

#include <array>

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {

std::vector<std::string> names_of_items(const char* const* items) {
    std::vector<std::string> names;
    for (; items != nullptr && *items != nullptr; ++items) {
        const std::string_view item = *items;
        names.emplace_back(item.substr(0, item.find('=')));
    }
    return names;
}

bool describes_tiles(std::string_view name) {
    constexpr std::array<std::string_view, 7> names{
        "format", "minzoom", "maxzoom", "compression", "scheme", "zoom_level", "tilesize"};
    return std::ranges::count(names, lower_case(name)) > 0;
}

bool is_bulky(std::string_view name) {
    return name == "vector_layers" || name == "tilestats" || name.starts_with("tilewright_");
}

void MetadataEdits::set(const std::string& name, const char* value) {
    const std::string key = lower_case(name);
    if (describes_tiles(name)) {
        throw UsageError(
            "the metadata item {} describes the tiles, and cannot be changed on its own", name);
    }
    if (value != nullptr && key == "bounds" && !parse_bounds(value)) {
        throw UsageError(
            "bounds={} is not valid: it must be west,south,east,north in degrees, and have an area",
            value);
    }
    if (value != nullptr && key == "center" && !parse_center(value)) {
        throw UsageError("center={} is not valid: it must be longitude,latitude,zoom", value);
    }
    // GDAL's names are the same in any case.
    std::erase_if(edits_, [&](const auto& edit) { return equal_ignoring_case(edit.first, name); });
    edits_[name] = value == nullptr ? std::nullopt : std::optional<std::string>(value);
}

void MetadataEdits::apply_to(Metadata& metadata) const {
    for (const auto& edit : edits_) {
        const auto stored = std::ranges::find_if(metadata.text, [&](const Items::Item& item) {
            return equal_ignoring_case(item.first, edit.first);
        });
        const std::string name = stored == metadata.text.end() ? edit.first : stored->first;
        metadata.erase_row(name);
        if (!is_bulky(name)) metadata.structured.erase(name);
        if (edit.second) metadata.add_row(name, *edit.second);
    }
}

}  // namespace tilewright::driver
