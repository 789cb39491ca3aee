#include "frmts/mbtiles/check.h"

#include "frmts/mbtiles/reader.h"
#include "frmts/mbtiles/sqlite/vfs.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"
#include "frmts/utfgrid/grid.h"

namespace tilewright::mbtiles {
namespace {

/// Returns whether the table has at least these columns.
bool check_columns(Database& database, const char* table, std::vector<std::string> wanted,
                   bool exactly, Findings& findings) {
    std::vector<std::string> columns = database.columns_of(table);
    const std::string names = join(wanted, ", ");
    std::sort(columns.begin(), columns.end());
    std::sort(wanted.begin(), wanted.end());
    const bool has_all =
        std::includes(columns.begin(), columns.end(), wanted.begin(), wanted.end());
    if (!has_all || (exactly && columns != wanted)) {
        findings.error("mbtiles.schema", {},
                       "there must be a table or view \"{}\" with {}the columns {}", table,
                       exactly ? "exactly " : "", names);
    }
    return has_all;
}

bool is_json_object(std::string_view text) {
    try {
        return parse_json(text).is_object();
    } catch (const FormatError&) {
        return false;
    }
}

bool is_valid_row(std::string_view name, std::string_view value) {
    if (name == "bounds") return parse_bounds(value).has_value();
    if (name == "center") return parse_center(value).has_value();
    if (name == "json") return is_json_object(value);
    if (name == "compression") return parse_compression(value) != Compression::Unknown;
    if (name != "minzoom" && name != "maxzoom") return true;
    const std::int64_t zoom = parse_integer(value).value_or(-1);
    return zoom >= 0 && zoom <= max_zoom;
}

void check_rows(Database& database, Findings& findings) {
    Items rows;
    for (Statement query = database.prepare("SELECT name, value FROM metadata"); query.step();) {
        const std::string_view name = query.text(0);
        const std::string_view value = query.text(1);
        if (!is_utf8(name) || !is_utf8(value)) {
            findings.error("mbtiles.utf8", {}, "the row \"{}\" is not UTF-8", name);
        }
        if (!is_valid_row(name, value)) {
            findings.error("mbtiles.row-value", {},
                           "the row \"{}\" cannot have the value \"{:.80}\"", name, value);
        }
        if (rows.find(name) != nullptr) {
            findings.warning("mbtiles.repeated-row", {}, "there is more than one row \"{}\"", name);
        }
        rows.set(name, std::string(value));
    }
    const auto require = [&](const char* name) {
        if (rows.find(name) == nullptr) {
            findings.error("mbtiles.required-row", {}, "the metadata has no row \"{}\"", name);
        }
    };
    require("name");
    require("format");
    // A media type for a format that 1.3 has a name for marks a file as 2.0.
    const TileFormat format = parse_format(rows.get("format"));
    if (format != TileFormat::Unknown && rows.get("format") == media_type(format)) {
        require("description");
    }
    if (rows.get("format") == "pbf") require("json");
}

void check_tile_rows(Database& database, Findings& findings) {
    const auto select = [&](const std::string& rest) {
        return database.prepare("SELECT zoom_level, tile_column, tile_row FROM tiles WHERE " +
                                rest);
    };
    for (Statement row = select(fmt::format("NOT {}", is_on_map)); row.step();) {
        findings.error("mbtiles.coordinates", {},
                       "zoom_level {:.20}, tile_column {:.20}, tile_row {:.20} are not the whole "
                       "numbers of a tile",
                       row.text(0), row.text(1), row.text(2));
    }
    for (Statement row = select(fmt::format("{} GROUP BY 1, 2, 3 HAVING count(*) > 1", is_on_map));
         row.step();) {
        findings.error("mbtiles.repeated-tile", tile_in(row, Scheme::Tms),
                       "it has more than one row");
    }
    for (Statement row = select(fmt::format(
             "{} AND (typeof(tile_data) != 'blob' OR length(tile_data) = 0)", is_on_map));
         row.step();) {
        findings.warning("mbtiles.empty-tile", tile_in(row, Scheme::Tms),
                         "its tile_data is NULL, empty or not a blob");
    }
}

void check_grids(Reader& reader, Findings& findings) {
    Database& database = reader.database();
    const auto is_sound = [&](const char* table, std::vector<std::string> columns) {
        columns.insert(columns.begin(), {"zoom_level", "tile_column", "tile_row"});
        return database.kind_of(table).empty() ||
               check_columns(database, table, columns, false, findings);
    };
    if (!is_sound("grids", {"grid"}) || !is_sound("grid_data", {"key_name", "key_json"})) return;
    for (const TileId tile : reader.grid_tiles()) {
        try {
            const StoredGrid stored = reader.read_grid(tile).value_or(StoredGrid());
            if (detect_compression(stored.grid) == Compression::None) {
                throw FormatError("the UTFGrid is not compressed");
            }
            utfgrid::decode(stored.grid);
            for (const auto& [key, json] : stored.data) {
                if (!is_json_object(json)) {
                    throw FormatError("the data for the key \"{}\" is not a JSON object", key);
                }
            }
        } catch (const FormatError& error) {
            findings.error("mbtiles.grid", tile, "{}", error.what());
        }
    }
}

}  // namespace

bool check(const std::string& path, Findings& findings) {
    try {
        Database database(path, Database::Mode::Read);
        Statement integrity = database.prepare("PRAGMA quick_check(1)");
        if (integrity.step() && integrity.text(0) != "ok") {
            // It also takes a page that could not be fetched for damage.
            rethrow_vfs_error();
            throw FormatError("the database is damaged: {}", integrity.text(0));
        }
        if (check_columns(database, "metadata", {"name", "value"}, true, findings)) {
            check_rows(database, findings);
        }
        if (!check_columns(database, "tiles",
                           {"zoom_level", "tile_column", "tile_row", "tile_data"}, false,
                           findings)) {
            return false;
        }
        check_tile_rows(database, findings);

        Reader reader(path);
        if (reader.scheme() == Scheme::Xyz) {
            findings.error("mbtiles.scheme", {},
                           "the rows count from the top, and must count from the bottom");
        }
        check_grids(reader, findings);
        return true;
    } catch (const FormatError& error) {
        findings.error("mbtiles.database", {}, "{}", error.what());
        return false;
    }
}

}  // namespace tilewright::mbtiles
