#include "frmts/folder/grid_file.h"

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/utfgrid/grid.h"

namespace tilewright::folder {

StoredGrid parse_grid_file(std::string_view text) {
    const std::size_t start = text.find('{');
    if (start == std::string_view::npos) throw FormatError("the UTFGrid is not a JSON object");
    Json json = parse_json(text.substr(start, text.rfind('}') + 1 - start));
    StoredGrid stored;
    for (const auto& [key, value] : member(json, "data").items()) {
        stored.data.set(key, to_text(value));
    }
    json.erase("data");
    stored.grid = utfgrid::encode(utfgrid::decode(as_bytes(to_text(json))));
    return stored;
}

std::string to_grid_file(const StoredGrid& grid) {
    const Bytes plain =
        decompress(utfgrid::encode(utfgrid::decode(grid.grid)), Compression::Zlib, SIZE_MAX);
    Json json = parse_json(as_text(plain));
    json["data"] = Json::object();
    for (const auto& [key, value] : grid.data) json["data"][key] = parse_json(value);
    return to_text(json);
}

}  // namespace tilewright::folder
