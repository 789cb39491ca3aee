#include "frmts/mbtiles/writer.h"

#include "frmts/mbtiles/table_loader.h"
#include "frmts/mbtiles/tile_hashes.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/tileset/sidecar.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::uint64_t sync_interval = 2 * limits::mebibyte;

/// Larger pages write faster, but a remote reader fetches several whole pages for each tile.
constexpr int page_size = 16384;

constexpr const char* create_metadata =
    "CREATE TABLE IF NOT EXISTS metadata (name text, value text)";

constexpr const char* create_grids =
    "CREATE TABLE grids (zoom_level integer, tile_column integer, tile_row integer, grid blob);"
    "CREATE UNIQUE INDEX grid_index ON grids (zoom_level, tile_column, tile_row);"
    "CREATE TABLE grid_data (zoom_level integer, tile_column integer, tile_row integer, key_name "
    "text, key_json text);"
    "CREATE UNIQUE INDEX grid_data_index ON grid_data (zoom_level, tile_column, tile_row, "
    "key_name);"
    // Not in the specification, but TileMill wrote it, and GDAL's own driver looks only there.
    "CREATE VIEW keymap AS SELECT key_name, key_json FROM grid_data;"
    "CREATE INDEX grid_data_keys ON grid_data (key_name)";

Items rows_for(const Metadata& metadata, const WriterOptions& options) {
    Items rows = metadata.to_rows();
    if (rows.find("scheme") != nullptr) rows.set("scheme", "tms");
    if (!options.write_bounds) rows.erase("bounds");
    if (!options.write_zooms) {
        rows.erase("minzoom");
        rows.erase("maxzoom");
    }
    if (options.version_2) {
        if (metadata.format != TileFormat::Unknown) {
            rows.set("format", std::string(media_type(metadata.format)));
        }
        rows.set("description", rows.get("description"));
    }
    // Version 1.3 has no such row: images are plain and vector tiles gzipped. Anything else needs
    // it.
    const Compression usual = is_image(metadata.format) ? Compression::None : Compression::Gzip;
    if (metadata.compression != Compression::Unknown &&
        (options.version_2 || metadata.compression != usual)) {
        rows.set("compression", std::string(compression_name(metadata.compression)));
    }
    return rows;
}

void insert_row(Database& database, std::string_view name, std::string_view value) {
    database.prepare("INSERT INTO metadata (name, value) VALUES (?, ?)").with(name, value).step();
}

/// Only a file that has the row gets it, since it costs a pass over all the tiles.
void renew_tiles_hash(Database& database, const Items& rows) {
    if (rows.find(tiles_hash_key) == nullptr) return;
    database.prepare("UPDATE metadata SET value = ? WHERE name = ?")
        .with(std::string_view(md5_of_all_tiles(database)), std::string_view(tiles_hash_key))
        .step();
}

class Writer : public TileWriter {
  public:
    Writer(const std::string& path, const std::string& scratch, const WriterOptions& options)
        : path_(path), options_(options), staged_(path, scratch) {
        Database& database = database_.emplace(staged_.path(), Database::Mode::Create, path);
        database.execute(fmt::format(
            "PRAGMA page_size = {}; PRAGMA auto_vacuum = NONE; PRAGMA application_id = {};"
            "BEGIN; {}; CREATE UNIQUE INDEX name ON metadata (name)",
            page_size, mbtiles_application_id, create_metadata));
        if (options.schema == Schema::Deduplicated) {
            // These sort the keys of the index.
            database.execute(fmt::format("PRAGMA threads = {}", options.threads - 1));
            tiles_ = TileTable::create_deduplicated(database);
            return;
        }
        const TableLoader::RootPages roots = TableLoader::prepare(database);
        commit();
        loader_.emplace(File(staged_.path(), File::Mode::Update, path), roots, scratch);
    }

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) return;
        if (loader_) {
            loader_->write(span, data);
        } else {
            tiles_->write(span, data);
        }
        if ((unsynced_ += span.count * data.size()) >= sync_interval) {
            staged_.start_sync();
            unsynced_ = 0;
        }
    }

    bool write_grid(TileId tile, const StoredGrid& grid) override {
        if (!std::exchange(has_grids_, true)) database().execute(create_grids);
        const std::uint32_t row = flip(Scheme::Tms, tile.z, tile.y);
        database()
            .prepare("REPLACE INTO grids VALUES (?, ?, ?, ?)")
            .with(tile.z, tile.x, row, ByteView(grid.grid))
            .step();
        Statement insert = database().prepare("REPLACE INTO grid_data VALUES (?, ?, ?, ?, ?)");
        for (const auto& [key, json] : grid.data) {
            insert.with(tile.z, tile.x, row, std::string_view(key), std::string_view(json)).step();
        }
        return true;
    }

    bool attach(ByteView bytes) override {
        database().execute(fmt::format("CREATE TABLE {} (data blob)", attachment_table));
        Statement insert =
            database().prepare(fmt::format("INSERT INTO {} VALUES (?)", attachment_table));
        while (!bytes.empty()) {
            const ByteView part = bytes.first(std::min(bytes.size(), limits::mebibyte));
            insert.with(part).step();
            bytes = bytes.subspan(part.size());
        }
        return true;
    }

    void finish(const Metadata& metadata) override {
        staged_.start_sync();
        end_loading();
        const Items rows = rows_for(metadata, options_);
        for (const auto& [name, value] : rows) insert_row(database(), name, value);
        tiles_->finish();
        tiles_.reset();
        renew_tiles_hash(database(), rows);
        commit();
        staged_.commit([](const std::string& target) {
            remove_journals(target);
            remove_if_present(sidecar_of(target));
        });
    }

  private:
    /// Any tile that comes later is inserted by SQLite.
    void end_loading() {
        if (!loader_) return;
        loader_->finish();
        loader_.reset();
        database_.emplace(staged_.path(), Database::Mode::Create, path_).execute("BEGIN");
        tiles_ = TileTable::open(*database_, Scheme::Tms);
    }

    Database& database() {
        end_loading();
        return database_.value();
    }

    void commit() {
        database().execute("COMMIT");
        database().close();
        database_.reset();
    }

    std::string path_;
    WriterOptions options_;
    StagedFile staged_;

    // Either the loader has the file, or SQLite does.
    std::optional<TableLoader> loader_;
    std::optional<Database> database_;
    std::unique_ptr<TileTable> tiles_;
    std::uint64_t unsynced_ = 0;
    bool has_grids_ = false;
};

void update_rows(Database& database, const Items& before, const Items& after) {
    database.execute(create_metadata);
    // Rows with the names that the specification knows are read in any case, and padded too.
    Statement remove =
        database.prepare("DELETE FROM metadata WHERE name = ?1 OR (?2 AND lower(trim(name)) = ?1)");
    for (const auto& [name, value] : before) {
        if (after.find(name) == nullptr) {
            remove.with(std::string_view(name), is_standard_row(name)).step();
        }
    }
    for (const auto& [name, value] : after) {
        if (before.find(name) != nullptr && before.get(name) == value) continue;
        remove.with(std::string_view(name), is_standard_row(name)).step();
        insert_row(database, name, value);
    }
}

/// Its transaction lasts as long as it does. Closing the database without a commit rolls it back.
class Editor : public TileEditor {
  public:
    Editor(const std::string& path, const std::string& scratch, Scheme scheme)
        : TileEditor(scratch), database_(path, Database::Mode::Update), scheme_(scheme) {
        database_.begin_writing();
    }

    void finish(const Metadata& before, const Metadata& after) override {
        const bool changes_tiles = has_tile_changes();
        if (changes_tiles) {
            const auto tiles = TileTable::open(database_, scheme_);
            for (const int zoom : cleared_zooms()) tiles->clear_zoom(zoom);
            changes().replay(*tiles);
            tiles->finish();
        }
        update_rows(database_, before.to_rows(), after.to_rows());
        if (changes_tiles) renew_tiles_hash(database_, after.to_rows());
        database_.check_not_moved();
        database_.execute("COMMIT");
        database_.close();
    }

  private:
    Database database_;
    Scheme scheme_;
};

}  // namespace

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          const WriterOptions& options) {
    return std::make_unique<Writer>(path, scratch, options);
}

std::unique_ptr<TileEditor> create_editor(Reader& reader, const std::string& scratch) {
    reader.database().check_not_moved();
    return std::make_unique<Editor>(reader.path(), scratch, reader.scheme());
}

}  // namespace tilewright::mbtiles
