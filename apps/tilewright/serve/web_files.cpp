#include "apps/tilewright/serve/web_files.h"

#include <cpl_conv.h>

#include <array>

#include "frmts/port/file.h"
#include "frmts/port/limits.h"

namespace tilewright::app {
namespace {

/// Pairs of a name and its text, which CMake makes of the files in ../web.
constexpr auto page_files = std::to_array<std::pair<std::string_view, std::string_view>>({
#include "page_files.inc"
});

std::string_view media_type_of(std::string_view name) {
    if (name.ends_with(".html")) return "text/html; charset=utf-8";
    return name.ends_with(".css") ? "text/css; charset=utf-8" : "text/javascript; charset=utf-8";
}

}  // namespace

std::map<std::string, WebFile> load_web_files() {
    std::map<std::string, WebFile> files;
    for (const auto& [name, text] : page_files) {
        files[std::string(name)] = {media_type_of(name), std::string(text)};
    }
    std::array<char, 4096> program{};
    if (CPLGetExecPath(program.data(), program.size() - 1) == FALSE) return files;
    for (const char* name : {maplibre_file, "maplibre-gl-worker.mjs", "maplibre-gl.css"}) {
        const std::string path = folder_of(program.data()) + "/../share/tilewright/" + name;
        if (!file_exists(path)) continue;
        files[name] = {media_type_of(name),
                       std::string(as_text(read_file(path, limits::metadata_bytes)))};
    }
    return files;
}

}  // namespace tilewright::app
