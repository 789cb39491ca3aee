#include "frmts/mbtiles/tile_table.h"

#include <optional>

#include "frmts/mbtiles/layouts.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::string_view place_columns = "zoom_level, tile_column, tile_row";
constexpr std::string_view at_place = "zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3";

/// A table with one row for each tile, which holds either its bytes or a key to them.
class Places {
  public:
    Places(Database& database, std::string table, const std::string& column, Scheme scheme,
           bool is_new)
        : database_(database),
          table_(std::move(table)),
          scheme_(scheme),
          is_new_(is_new),
          insert_(database.prepare(fmt::format("INSERT INTO {} ({}, {}) VALUES (?, ?, ?, ?)",
                                               table_, place_columns, column))),
          update_(database.prepare(
              fmt::format("UPDATE {} SET {} = ?4 WHERE {} RETURNING 1", table_, column, at_place))),
          remove_(database.prepare(fmt::format("DELETE FROM {} WHERE {}", table_, at_place))) {
        Statement indexes = database.prepare("SELECT 1 FROM pragma_index_list(?)");
        if (!is_new && !indexes.with(std::string_view(table_)).step()) create_index("");
    }

    template <class Value>
    void set(TileSpan span, const Value& value) {
        for_each_place(span, [&](int zoom, std::uint32_t column, std::uint32_t row) {
            // Updating keeps the other columns of a row, such as the key of its UTFGrid.
            const bool replaced = !is_new_ && update_.with(zoom, column, row, value).step();
            update_.reset();
            if (!replaced) insert_.with(zoom, column, row, value).step();
        });
    }

    void remove(TileSpan span) {
        for_each_place(span, [&](auto... place) { remove_.with(place...).step(); });
    }

    void clear_zoom(int zoom) {
        database_.execute(fmt::format("DELETE FROM {} WHERE zoom_level = {}", table_, zoom));
    }

    /// Sorting once at the end is quicker than keeping an index up to date.
    void finish() {
        if (is_new_) create_index("UNIQUE");
    }

  private:
    template <class Visit>
    void for_each_place(TileSpan span, const Visit& visit) const {
        for_each_square(span, [&](const TileRange& square) {
            square.for_each(
                [&](TileId tile) { visit(tile.z, tile.x, flip(scheme_, tile.z, tile.y)); });
        });
    }

    void create_index(std::string_view kind) {
        database_.execute(fmt::format("CREATE {} INDEX {}_index ON {} ({})", kind,
                                      table_ == "tiles" ? "tile" : table_, table_, place_columns));
    }

    Database& database_;
    std::string table_;
    Scheme scheme_;
    bool is_new_;
    Statement insert_;
    Statement update_;
    Statement remove_;
};

class FlatTable : public TileTable {
  public:
    FlatTable(Database& database, Scheme scheme, bool is_new)
        : places_(database, "tiles", "tile_data", scheme, is_new) {}

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) {
            places_.remove(span);
        } else {
            places_.set(span, data);
        }
    }
    void clear_zoom(int zoom) override { places_.clear_zoom(zoom); }
    void finish() override { places_.finish(); }

  private:
    Places places_;
};

class DeduplicatedTable : public TileTable {
  public:
    DeduplicatedTable(Database& database, const Layout& layout, Scheme scheme, bool is_new)
        : database_(database),
          layout_(layout),
          is_new_(is_new),
          by_zoom_(has_images_by_zoom(database, layout)),
          places_(database, layout.places, layout.key, scheme, is_new),
          add_image_(database.prepare(
              fmt::format("INSERT INTO {0} ({1}, tile_data{2}) SELECT ?1, ?2{3} WHERE NOT EXISTS "
                          "(SELECT 1 FROM {0} WHERE {1} = ?1{4})",
                          layout.images, layout.key, by_zoom_ ? ", zoom_level" : "",
                          by_zoom_ ? ", ?3" : "", by_zoom_ ? " AND zoom_level = ?3" : ""))) {
        Statement type = database.prepare(
            "SELECT 1 FROM pragma_table_info(?) WHERE lower(name) = ? AND type LIKE '%int%'");
        if (!type.with(std::string_view(layout.images), std::string_view(layout.key)).step()) {
            return;
        }
        Statement highest =
            database.prepare(fmt::format("SELECT max({}) FROM {}", layout.key, layout.images));
        highest.step();
        last_number_ = highest.integer(0);
    }

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) {
            places_.remove(span);
        } else if (last_number_) {
            store(span, ++*last_number_, data);
        } else {
            const Digest id = digest(data);
            store(span, std::string_view(fmt::format("{:016x}{:016x}", id.high, id.low)), data);
        }
    }

    void clear_zoom(int zoom) override { places_.clear_zoom(zoom); }

    void finish() override {
        places_.finish();
        if (is_new_) return;
        database_.execute(fmt::format(
            "DELETE FROM {0} WHERE ({1}{3}) NOT IN (SELECT {1}{3} FROM {2} WHERE {1} NOT NULL)",
            layout_.images, layout_.key, layout_.places, by_zoom_ ? ", zoom_level" : ""));
    }

  private:
    template <class Key>
    void store(TileSpan span, const Key& key, ByteView data) {
        for (int zoom = zoom_at(span.first); zoom <= zoom_at(span.end() - 1); ++zoom) {
            add_image_.with(key, data);
            if (by_zoom_) add_image_.bind(3, zoom);
            add_image_.step();
        }
        places_.set(span, key);
    }

    Database& database_;
    Layout layout_;
    bool is_new_;
    bool by_zoom_;
    Places places_;
    Statement add_image_;
    std::optional<std::int64_t> last_number_;  ///< Set where keys are numbers rather than digests.
};

}  // namespace

std::unique_ptr<TileTable> TileTable::create(Database& database, Schema schema) {
    if (schema == Schema::Flat) {
        database.execute(
            "CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer, "
            "tile_data blob)");
        return std::make_unique<FlatTable>(database, Scheme::Tms, true);
    }
    database.execute(
        "CREATE TABLE map (zoom_level integer, tile_column integer, tile_row integer, tile_id "
        "text);"
        "CREATE TABLE images (tile_data blob, tile_id text);"
        "CREATE UNIQUE INDEX images_id ON images (tile_id);"
        "CREATE VIEW tiles AS SELECT map.zoom_level AS zoom_level, map.tile_column AS tile_column, "
        "map.tile_row AS tile_row, images.tile_data AS tile_data FROM map JOIN images ON "
        "images.tile_id = map.tile_id");
    return std::make_unique<DeduplicatedTable>(database, layouts[0], Scheme::Tms, true);
}

std::unique_ptr<TileTable> TileTable::open(Database& database, Scheme scheme) {
    if (database.kind_of("tiles") == "table") {
        return std::make_unique<FlatTable>(database, scheme, false);
    }
    if (const Layout* layout = find_layout(database)) {
        return std::make_unique<DeduplicatedTable>(database, *layout, scheme, false);
    }
    throw UsageError(
        "{}: \"tiles\" is a view over tables that cannot be updated; make a plain copy "
        "with `tilewright copy` first",
        database.name());
}

}  // namespace tilewright::mbtiles
