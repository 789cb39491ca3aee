#include "frmts/mbtiles/tile_table.h"

#include <optional>

#include "frmts/mbtiles/layouts.h"
#include "frmts/mbtiles/tile_hashes.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"
#include "frmts/port/text.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::string_view place_columns = "zoom_level, tile_column, tile_row";
constexpr std::string_view at_place = "zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3";

bool has_index(Database& database, std::string_view table) {
    return database.prepare("SELECT 1 FROM pragma_index_list(?)").with(table).step();
}

void create_index(Database& database, std::string_view kind, std::string_view table) {
    database.execute(fmt::format("CREATE {} INDEX {}_index ON {} ({})", kind,
                                 table == "tiles" ? "tile" : table, table, place_columns));
}

template <class Visit>
void for_each_place(TileSpan span, Scheme scheme, const Visit& visit) {
    for_each_square(span, [&](const TileRange& square) {
        square.for_each([&](TileId tile) { visit(tile.z, tile.x, flip(scheme, tile.z, tile.y)); });
    });
}

/// A table with one row for each tile, which holds either its bytes or a key to them.
class Places {
  public:
    /// `columns` get the values of set(), which `parameters` names from ?4 on.
    Places(Database& database, std::string table, std::string_view columns, Scheme scheme,
           bool is_new, std::string_view parameters = "?4")
        : database_(database),
          table_(std::move(table)),
          scheme_(scheme),
          is_new_(is_new),
          insert_(database.prepare(fmt::format("INSERT INTO {} ({}, {}) VALUES (?1, ?2, ?3, {})",
                                               table_, place_columns, columns, parameters))),
          update_(database.prepare(fmt::format("UPDATE {} SET ({}) = ({}) WHERE {} RETURNING 1",
                                               table_, columns, parameters, at_place))),
          remove_(database.prepare(fmt::format("DELETE FROM {} WHERE {}", table_, at_place))) {
        if (!is_new && !has_index(database, table_)) create_index(database, "", table_);
    }

    template <class... Values>
    void set(TileSpan span, const Values&... values) {
        for_each_place(span, scheme_, [&](int zoom, std::uint32_t column, std::uint32_t row) {
            // Updating keeps the other columns of a row, such as the key of its UTFGrid.
            const bool replaced = !is_new_ && update_.with(zoom, column, row, values...).step();
            update_.reset();
            if (!replaced) insert_.with(zoom, column, row, values...).step();
        });
    }

    void remove(TileSpan span) {
        for_each_place(span, scheme_, [&](auto... place) { remove_.with(place...).step(); });
    }

    void clear_zoom(int zoom) {
        database_.execute(fmt::format("DELETE FROM {} WHERE zoom_level = {}", table_, zoom));
    }

    /// Sorting once at the end is quicker than keeping an index up to date.
    void finish() {
        if (is_new_) create_index(database_, "UNIQUE", table_);
    }

  private:
    Database& database_;
    std::string table_;
    Scheme scheme_;
    bool is_new_;
    Statement insert_;
    Statement update_;
    Statement remove_;
};

/// The one table of a file that exists, which may have the MD5 of each tile beside it.
class FlatTable : public TileTable {
  public:
    FlatTable(Database& database, Scheme scheme, bool has_hashes)
        : has_hashes_(has_hashes),
          places_(has_hashes ? Places(database, hashed_table, "tile_data, tile_hash", scheme, false,
                                      "?4, ?5")
                             : Places(database, "tiles", "tile_data", scheme, false)) {}

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) {
            places_.remove(span);
        } else if (has_hashes_) {
            places_.set(span, data, std::string_view(md5_of(data)));
        } else {
            places_.set(span, data);
        }
    }
    void clear_zoom(int zoom) override { places_.clear_zoom(zoom); }
    void finish() override {}

  private:
    bool has_hashes_;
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
              fmt::format("INSERT INTO {} ({}, tile_data{}) VALUES (?1, ?2{})", layout.images,
                          layout.key, by_zoom_ ? ", zoom_level" : "", by_zoom_ ? ", ?3" : ""))),
          compare_image_(database.prepare(
              fmt::format("SELECT tile_data IS ?2 FROM {} WHERE {} = ?1{}", layout.images,
                          layout.key, by_zoom_ ? " AND zoom_level = ?3" : ""))) {
        Statement type = database.prepare(
            "SELECT 1 FROM pragma_table_info(?) WHERE lower(name) = ? AND type LIKE '%int%'");
        if (!type.with(std::string_view(layout.images), std::string_view(layout.key)).step()) {
            if (has_index(database, layout.images)) return;
            database.execute(
                fmt::format("CREATE INDEX {0}_key ON {0} ({1})", layout.images, layout.key));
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
            return;
        }
        for (TileIndex first = span.first; first < span.end();) {
            const int zoom = zoom_at(first);
            const TileSpan part{first, std::min(span.end(), first_index(zoom + 1)) - first};
            if (last_number_) {
                bound(add_image_, ++*last_number_, data, zoom).step();
                places_.set(part, *last_number_);
            } else {
                places_.set(part, std::string_view(store_by_md5(data, zoom)));
            }
            first = part.end();
        }
    }

    void clear_zoom(int zoom) override { places_.clear_zoom(zoom); }

    void finish() override {
        places_.finish();
        if (is_new_) return;
        // For NOT IN with two columns, SQLite scans the whole list for each row that is not in it,
        // to tell false from NULL. CASE lets it treat the two alike.
        database_.execute(fmt::format(
            "DELETE FROM {0} WHERE CASE WHEN ({1}{3}) IN (SELECT {1}{3} FROM {2}) THEN 0 ELSE 1 "
            "END",
            layout_.images, layout_.key, layout_.places, by_zoom_ ? ", zoom_level" : ""));
    }

  private:
    template <class Key>
    Statement& bound(Statement& statement, const Key& key, ByteView data, int zoom) const {
        statement.with(key, data);
        if (by_zoom_) statement.bind(3, zoom);
        return statement;
    }

    /// Returns the key. MD5 is slow, so those of recent tiles are remembered.
    const std::string& store_by_md5(ByteView data, int zoom) {
        Digest id = digest(data);
        id.high += by_zoom_ ? zoom : 0;
        auto& [known, key] = recent_[id.low % recent_.size()];
        if (known == id) return key;
        // Two tiles can be made to have one MD5. The second then gets a longer key.
        for (key = md5_of(data);; key += '+') {
            const bool is_taken = bound(compare_image_, std::string_view(key), data, zoom).step();
            const bool is_same = is_taken && compare_image_.integer(0) != 0;
            compare_image_.reset();
            if (!is_taken) bound(add_image_, std::string_view(key), data, zoom).step();
            if (!is_taken || is_same) break;
        }
        known = id;
        return key;
    }

    Database& database_;
    Layout layout_;
    bool is_new_;
    bool by_zoom_;
    Places places_;
    Statement add_image_;
    Statement compare_image_;
    std::vector<std::pair<Digest, std::string>> recent_{4096};
    std::optional<std::int64_t> last_number_;  ///< Set where keys are numbers rather than digests.
};

}  // namespace

std::unique_ptr<TileTable> TileTable::create_deduplicated(Database& database) {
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

void TileTable::check_writable(Database& database) {
    if (database.kind_of("tiles") == "table" || find_layout(database) != nullptr ||
        is_flat_with_hash(database)) {
        return;
    }
    throw UsageError(
        "{}: \"tiles\" is a view over tables that cannot be updated; make a plain copy "
        "with `tilewright copy` first",
        database.name());
}

std::unique_ptr<TileTable> TileTable::open(Database& database, Scheme scheme) {
    check_writable(database);
    if (const Layout* layout = find_layout(database)) {
        return std::make_unique<DeduplicatedTable>(database, *layout, scheme, false);
    }
    return std::make_unique<FlatTable>(database, scheme, is_flat_with_hash(database));
}

}  // namespace tilewright::mbtiles
