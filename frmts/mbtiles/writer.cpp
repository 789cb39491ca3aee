#include "frmts/mbtiles/writer.h"

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::uint64_t sync_interval = 8 * limits::mebibyte;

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

class Writer : public TileWriter {
  public:
    Writer(const std::string& path, const std::string& scratch, const WriterOptions& options)
        : options_(options),
          staged_(path, scratch),
          database_(staged_.path(), Database::Mode::Create, path) {
        database_.execute(
            fmt::format("PRAGMA page_size = {}; PRAGMA application_id = {}; BEGIN; {};"
                        "CREATE UNIQUE INDEX name ON metadata (name)",
                        page_size, mbtiles_application_id, create_metadata));
        tiles_ = TileTable::create(database_, options.schema);
    }

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) return;
        tiles_->write(span, data);
        if ((unsynced_ += span.count * data.size()) >= sync_interval) {
            staged_.start_sync();
            unsynced_ = 0;
        }
    }

    bool write_grid(TileId tile, const StoredGrid& grid) override {
        if (!std::exchange(has_grids_, true)) database_.execute(create_grids);
        const std::uint32_t row = flip(Scheme::Tms, tile.z, tile.y);
        database_.prepare("REPLACE INTO grids VALUES (?, ?, ?, ?)")
            .with(tile.z, tile.x, row, ByteView(grid.grid))
            .step();
        Statement insert = database_.prepare("REPLACE INTO grid_data VALUES (?, ?, ?, ?, ?)");
        for (const auto& [key, json] : grid.data) {
            insert.with(tile.z, tile.x, row, std::string_view(key), std::string_view(json)).step();
        }
        return true;
    }

    void finish(const Metadata& metadata) override {
        for (const auto& [name, value] : rows_for(metadata, options_)) {
            insert_row(database_, name, value);
        }
        staged_.start_sync();
        tiles_->finish();
        tiles_.reset();
        database_.execute("COMMIT");
        database_.close();
        staged_.commit();
    }

  private:
    WriterOptions options_;
    StagedFile staged_;
    Database database_;
    std::unique_ptr<TileTable> tiles_;
    std::uint64_t unsynced_ = 0;
    bool has_grids_ = false;
};

/// Touches only the rows that change, so that the rest keep their exact text.
void update_rows(Database& database, const Metadata& metadata) {
    database.execute(create_metadata);
    Metadata old;
    for (Statement rows = database.prepare("SELECT name, value FROM metadata"); rows.step();) {
        old.add_row(rows.text(0), rows.text(1));
    }
    const Items before = old.to_rows();
    const Items after = metadata.to_rows();
    Statement remove =
        database.prepare("DELETE FROM metadata WHERE name = ?1 OR lower(trim(name)) = ?1");
    for (const auto& [name, value] : before) {
        if (after.find(name) == nullptr) remove.with(std::string_view(name)).step();
    }
    for (const auto& [name, value] : after) {
        if (before.find(name) != nullptr && before.get(name) == value) continue;
        remove.with(std::string_view(name)).step();
        insert_row(database, name, value);
    }
}

class Editor : public TileEditor {
  public:
    Editor(std::string path, const std::string& scratch, Scheme scheme)
        : TileEditor(scratch), path_(std::move(path)), scheme_(scheme) {}

    void finish(const Metadata& metadata) override {
        // If anything throws, closing the database rolls the transaction back.
        Database database(path_, Database::Mode::Update);
        database.execute("BEGIN IMMEDIATE");
        if (!changes().entries().empty() || !cleared_zooms().empty()) {
            const auto tiles = TileTable::open(database, scheme_);
            for (const int zoom : cleared_zooms()) tiles->clear_zoom(zoom);
            changes().replay(*tiles);
            tiles->finish();
        }
        update_rows(database, metadata);
        database.execute("COMMIT");
        database.close();
    }

  private:
    std::string path_;
    Scheme scheme_;
};

}  // namespace

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          const WriterOptions& options) {
    return std::make_unique<Writer>(path, scratch, options);
}

std::unique_ptr<TileEditor> create_editor(const std::string& path, const std::string& scratch,
                                          Scheme scheme) {
    return std::make_unique<Editor>(path, scratch, scheme);
}

}  // namespace tilewright::mbtiles
