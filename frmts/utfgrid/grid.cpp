#include "frmts/utfgrid/grid.h"

#include "frmts/compression/compression.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::utfgrid {
namespace {

/// Positions start at the space, and step over the two characters that JSON would escape.
char32_t character_for(std::uint32_t position) {
    char32_t code = position + U' ';
    if (code >= U'"') ++code;
    if (code >= U'\\') ++code;
    return code;
}

std::uint32_t position_for(char32_t code) {
    if (code > U'\\') --code;
    if (code > U'"') --code;
    return code - U' ';
}

}  // namespace

Grid decode(ByteView stored) {
    const Bytes text = decompress(stored, detect_compression(stored), limits::metadata_bytes);
    // TileMill wrote this, which is not JSON, for a tile with no features.
    if (as_text(text) == R"({"grid":,"keys":[]})") return {1, {0}, {""}};
    const Json json = parse_json(as_text(text));
    const Json& rows = member(json, "grid");
    if (!rows.is_array() || rows.empty()) throw FormatError("the UTFGrid has no rows");
    Grid grid{rows.size(), {}, {}};
    for (const Json& key : member(json, "keys")) {
        grid.keys.push_back(key.is_string() ? key.get<std::string>() : to_text(key));
    }
    for (const Json& row : rows) {
        const std::u32string codes =
            row.is_string() ? code_points(row.get_ref<const std::string&>()) : U"";
        if (codes.size() != grid.side) throw FormatError("the UTFGrid is not square");
        for (const char32_t code : codes) {
            if (grid.cells.emplace_back(position_for(code)) >= grid.keys.size()) {
                throw FormatError("the UTFGrid names a key that it does not have");
            }
        }
    }
    return grid;
}

Bytes encode(const Grid& grid) {
    std::vector<std::string> rows(grid.side);
    for (std::size_t i = 0; i < grid.cells.size(); ++i) {
        append_code_point(rows[i / grid.side], character_for(grid.cells[i]));
    }
    // The specification says gzip, but the writers and readers in use all mean a zlib stream.
    return to_bytes(Compressor(Compression::Zlib, 6)
                        .compress(as_bytes(to_text(Json{{"grid", rows}, {"keys", grid.keys}}))));
}

}  // namespace tilewright::utfgrid
