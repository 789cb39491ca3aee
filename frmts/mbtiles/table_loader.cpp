#include "frmts/mbtiles/table_loader.h"

#include "frmts/tileset/scheme.h"

namespace tilewright::mbtiles {

TableLoader::RootPages TableLoader::prepare(Database& database) {
    database.execute(
        "CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer, "
        "tile_data blob);"
        "CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row)");
    Statement root = database.prepare("SELECT rootpage FROM sqlite_master WHERE name = ?");
    const auto root_of = [&](std::string_view name) {
        root.with(name).step();
        return static_cast<std::uint32_t>(root.integer(0));
    };
    return {root_of("tiles"), root_of("tile_index")};
}

TableLoader::TableLoader(File file, RootPages roots, const std::string& scratch)
    : file_(std::move(file)),
      table_(file_, roots.table, BTreeBuilder::Kind::Table),
      index_(file_, roots.index, BTreeBuilder::Kind::Index),
      keys_(scratch) {}

void TableLoader::write(TileSpan span, ByteView data) {
    for_each_square(span, [&](const TileRange& square) {
        const TileRange stored = flip(Scheme::Tms, square);
        std::array<std::uint64_t, 3> place{static_cast<std::uint64_t>(stored.z)};
        std::uint64_t last_id = 0;
        for (place[1] = stored.min_x; place[1] <= stored.max_x; ++place[1]) {
            for (place[2] = stored.min_y; place[2] <= stored.max_y; ++place[2]) {
                last_id = table_.add_row(place, data);
            }
        }
        keys_.add(stored, last_id + 1 - stored.count());
    });
}

void TableLoader::finish() {
    table_.finish();
    keys_.for_each([&](const KeySorter::Key& key) { index_.add_key(key); });
    index_.finish();
    file_.close();
}

}  // namespace tilewright::mbtiles
