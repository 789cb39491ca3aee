#include "autotest/bench/parts/parts.h"
#include "autotest/bench/parts/timing.h"
#include "frmts/archive/archive.h"
#include "frmts/mbtiles/sqlite/database.h"
#include "frmts/port/temp_file.h"
#include "frmts/port/text.h"

namespace tilewright::bench {
namespace {

constexpr std::size_t rows_at_once = 64;

/// The quickest way that SQLite has: no journal, many rows to a statement, and the index last.
void insert_with_sqlite(const std::string& path, std::span<const Bytes> tiles) {
    mbtiles::Database database(path, mbtiles::Database::Mode::Create);
    database.execute(
        "PRAGMA page_size = 16384; BEGIN; CREATE TABLE tiles (zoom_level integer, tile_column "
        "integer, tile_row integer, tile_data blob)");
    mbtiles::Statement insert =
        database.prepare("INSERT OR FAIL INTO tiles VALUES " +
                         join(std::vector<std::string>(rows_at_once, "(?,?,?,?)"), ","));
    for (std::size_t i = 0; i < tiles.size(); ++i) {
        const TileId tile = tile_at(i);
        const auto first = static_cast<int>(i % rows_at_once * 4);
        insert.bind(first + 1, tile.z);
        insert.bind(first + 2, tile.x);
        insert.bind(first + 3, flip(Scheme::Tms, tile.z, tile.y));
        insert.bind(first + 4, ByteView(tiles[i]));
        if ((i + 1) % rows_at_once != 0) continue;
        insert.step();
        insert.reset();
    }
    database.execute(
        "CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row); COMMIT");
}

}  // namespace

void time_table_loading(const std::vector<Bytes>& tiles) {
    const auto some = std::span(tiles).first(tiles.size() / rows_at_once * rows_at_once);
    const auto sized = [](const std::function<void(const std::string&)>& write) {
        return [write] {
            const TempPath file(system_temp_folder(), ".mbtiles");
            write(file.path());
            return static_cast<double>(File(file.path(), File::Mode::Read).size());
        };
    };
    compare(fmt::format("Storing {} vector tiles in MBTiles", some.size()), "bytes",
            {{"ours", sized([&](const std::string& path) {
                  const auto writer =
                      create_archive(path, {Container::MBTiles, "", {}, Compression::Gzip});
                  for (TileIndex i = 0; i < some.size(); ++i) writer->write({i}, some[i]);
                  writer->finish({});
              })},
             {"SQLite", sized([&](const std::string& path) { insert_with_sqlite(path, some); })}});
}

}  // namespace tilewright::bench
