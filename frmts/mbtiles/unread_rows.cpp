#include "frmts/mbtiles/unread_rows.h"

#include <fmt/core.h>

#include "frmts/port/text.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::size_t most_named = 5;

/// `rows` has the three coordinates, and how many rows they stand for.
std::string describe(Statement rows, const char* kind) {
    std::int64_t count = 0;
    std::vector<std::string> names;
    while (rows.step()) {
        count += rows.integer(3);
        if (names.size() > most_named) continue;
        const auto value = [&](int column) {
            return rows.is_null(column) ? "NULL" : to_utf8(rows.text(column).substr(0, 20));
        };
        names.push_back(names.size() == most_named
                            ? "and more"
                            : fmt::format("{}/{}/{}", value(0), value(1), value(2)));
    }
    if (count == 0) return "";
    return fmt::format("{} {} {} (zoom_level/tile_column/tile_row: {})", count,
                       count == 1 ? "row" : "rows", kind, join(names, ", "));
}

std::string is_among(ZoomRange zooms) {
    return fmt::format("zoom_level BETWEEN {} AND {}", zooms.min, zooms.max);
}

bool has_unique_index(Database& database, const std::string& table) {
    return database
        .prepare(
            "SELECT 1 FROM pragma_index_list(?) AS list WHERE \"unique\" AND NOT partial AND NOT "
            "EXISTS (SELECT 1 FROM pragma_index_info(list.name) AS info WHERE lower(info.name) NOT "
            "IN ('zoom_level', 'tile_column', 'tile_row'))")
        .with(std::string_view(table))
        .step();
}

}  // namespace

std::string describe_rows_off_map(Database& database, const std::string& table, ZoomRange zooms) {
    // Each of these is a stretch of the index.
    std::vector<std::string> selects;
    for (const std::string& where :
         {fmt::format("{} AND NOT {}", is_among(zooms), is_on_map),
          fmt::format("zoom_level > {}", max_zoom), std::string("zoom_level < 0"),
          std::string("zoom_level IS NULL")}) {
        selects.push_back(fmt::format(
            "SELECT zoom_level, tile_column, tile_row, 1 FROM {} WHERE {}", table, where));
    }
    return describe(database.prepare(join(selects, " UNION ALL ")), "off the map");
}

std::string describe_repeated_rows(Database& database, const std::string& table, ZoomRange zooms) {
    if (has_unique_index(database, table)) return "";
    return describe(database.prepare(fmt::format(
                        "SELECT zoom_level, tile_column, tile_row, count(*) - 1 FROM {} WHERE {} "
                        "AND {} GROUP BY 1, 2, 3 HAVING count(*) > 1",
                        table, is_among(zooms), is_on_map)),
                    "for a tile that an earlier row has");
}

}  // namespace tilewright::mbtiles
