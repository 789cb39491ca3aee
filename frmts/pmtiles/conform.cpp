#include "frmts/pmtiles/conform.h"

#include <cpl_string.h>

#include <algorithm>

namespace tilewright::pmtiles {
namespace {

bool is_plain_number(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos &&
           (text.size() == 1 || text[0] != '0');
}

}  // namespace

bool is_semantic_version(std::string_view version) {
    const std::string core(version.substr(0, version.find_first_of("-+")));
    const CPLStringList numbers(CSLTokenizeString2(core.c_str(), ".", CSLT_ALLOWEMPTYTOKENS));
    const auto is_allowed = [](char c) {
        return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '.' || c == '-' || c == '+';
    };
    return numbers.size() == 3 &&
           std::all_of(numbers.List(), numbers.List() + 3, is_plain_number) &&
           version.size() != core.size() + 1 && std::ranges::all_of(version, is_allowed);
}

void conform(Metadata& metadata) {
    if (std::optional<Bounds>& bounds = metadata.bounds; bounds && bounds->west > bounds->east) {
        bounds = Bounds{-180, bounds->south, 180, bounds->north};
    }
    if (metadata.center && metadata.zooms) {
        int& zoom = metadata.center->zoom;
        zoom = std::max(std::min(zoom, metadata.zooms->max), metadata.zooms->min);
    }
    const std::string version = metadata.text.get("version");
    const std::string bare = version.substr(version.starts_with('v') ? 1 : 0);
    if (bare.find_first_not_of("0123456789.") != std::string::npos) return;
    for (const char* zeros : {"", ".0", ".0.0"}) {
        if (is_semantic_version(bare + zeros)) metadata.text.set("version", bare + zeros);
    }
}

}  // namespace tilewright::pmtiles
