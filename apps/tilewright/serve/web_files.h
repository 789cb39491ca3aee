// The files of the map page: our own, which are built in, and MapLibre GL JS, which is installed.
#pragma once

#include <map>
#include <string>

namespace tilewright::app {

struct WebFile {
    std::string_view media_type;
    std::string content;
};

/// By name. MapLibre's are left out if they are not in ../share/tilewright beside the program.
std::map<std::string, WebFile> load_web_files();

inline constexpr const char* maplibre_file = "maplibre-gl.mjs";

}  // namespace tilewright::app
