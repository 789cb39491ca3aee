#include "frmts/mbtiles/reader.h"

#include "frmts/mbtiles/layouts.h"
#include "frmts/mbtiles/ordered_scan.h"
#include "frmts/mbtiles/remote_scan.h"
#include "frmts/mbtiles/sizes.h"
#include "frmts/mbtiles/sqlite/lookups.h"
#include "frmts/mbtiles/unread_rows.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::size_t most_metadata_rows = limits::json_keys;

/// A range this wide or less is read column by column, which lets the index find its rows.
/// Otherwise SQLite would step through every row of those columns.
constexpr std::uint32_t narrow_range = 64;

bool has_tile_columns(Database& database) {
    return std::ranges::all_of(
        std::array{"zoom_level", "tile_column", "tile_row", "tile_data"},
        [&](const char* name) { return database.has_column("tiles", name); });
}

}  // namespace

class Reader::Cursor : public TileCursor {
  public:
    Cursor(Reader& reader, const TileRange& range)
        : reader_(reader),
          rows_(flip(reader.scheme_, range)),
          column_(rows_.min_x),
          by_column_(rows_.max_x - rows_.min_x < narrow_range),
          lock_(reader.begin_reading()),
          query_(take_query()) {
        start();
    }

    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;

    ~Cursor() override {
        query_.reset();
        if (by_column_) reader_.idle_scans_.push_back(std::move(query_));
    }

    std::optional<TileRun> next() override {
        while (column_ <= rows_.max_x) {
            // A query that fails would start again from its first row, so then the scan is over.
            const std::uint32_t column = std::exchange(column_, rows_.max_x + 1);
            const bool has_row = query_.step();
            column_ = column;
            if (!has_row) {
                column_ = by_column_ ? column_ + 1 : rows_.max_x + 1;
                start();
                continue;
            }
            const TileId stored{rows_.z, static_cast<std::uint32_t>(query_.integer(0)),
                                static_cast<std::uint32_t>(query_.integer(1))};
            const ByteView data = query_.bytes(2);
            // Without a unique index a tile can have several rows. The first one counts.
            if (data.empty() || stored == previous_ || !rows_.contains(TileRange::of(stored))) {
                continue;
            }
            previous_ = stored;
            const TileId tile{stored.z, stored.x, flip(reader_.scheme_, stored.z, stored.y)};
            return TileRun{{index_of(tile)}, data};
        }
        return std::nullopt;
    }

  private:
    Statement take_query() {
        if (by_column_ && !reader_.idle_scans_.empty()) {
            Statement query = std::move(reader_.idle_scans_.back());
            reader_.idle_scans_.pop_back();
            return query;
        }
        return reader_.database_.prepare(
            fmt::format("SELECT tile_column, tile_row, tile_data FROM {} WHERE zoom_level = ?1 AND "
                        "tile_column {} "
                        "AND tile_row BETWEEN ?4 AND ?5 ORDER BY tile_column, tile_row",
                        reader_.tiles_, by_column_ ? "= ?2" : "BETWEEN ?2 AND ?3"));
    }

    void start() { query_.with(rows_.z, column_, rows_.max_x, rows_.min_y, rows_.max_y); }

    Reader& reader_;
    TileRange rows_;
    std::uint32_t column_;
    bool by_column_;
    ReadLock lock_;
    Statement query_;
    std::optional<TileId> previous_;
};

Reader::Reader(const std::string& path, Scheme scheme) : database_(path, Database::Mode::Read) {
    const ReadLock lock = database_.hold_read_lock();
    opened_at_ = database_.commits();
    if (!has_tile_columns(database_)) {
        throw FormatError(
            "{}: not an MBTiles file: it has no table \"tiles\" with zoom_level, "
            "tile_column, tile_row and tile_data",
            path);
    }
    read_metadata();
    index_if_needed();
    // Rows are seldom stored in the order of a scan, and those behind a view may be in none at all.
    // But filling a cache that is near the size of the file takes longer than the reads it saves.
    const std::uint64_t most_kibibytes = database_.kind_of("tiles") == "view" ? 32768 : 8192;
    database_.execute(fmt::format(
        "PRAGMA cache_size = -{}",
        std::clamp<std::uint64_t>(database_.file_size() / 1024 / 32, 1024, most_kibibytes)));
    scheme_ = scheme == Scheme::Auto ? detect_scheme() : scheme;
}

void Reader::read_metadata() {
    if (!database_.has_column("metadata", "name") || !database_.has_column("metadata", "value")) {
        return;
    }
    Statement rows = database_.prepare("SELECT name, value FROM metadata WHERE name NOT NULL");
    std::size_t bytes = 0;
    for (std::size_t count = 1; rows.step(); ++count) {
        bytes += rows.text(0).size() + rows.text(1).size();
        if (bytes > limits::metadata_bytes || count > most_metadata_rows) {
            throw FormatError("{}: the metadata is past the limit of {} bytes or {} rows", path(),
                              limits::metadata_bytes, most_metadata_rows);
        }
        metadata_.add_row(rows.text(0), rows.text(1));
    }
}

/// Without an index every tile would cost a pass over the file. One pass builds a temporary one,
/// which also turns coordinates that were stored as text or reals into integers.
void Reader::index_if_needed() {
    Statement plan = database_.prepare(
        "EXPLAIN QUERY PLAN SELECT tile_data FROM tiles WHERE zoom_level = 1 AND tile_column = 1 "
        "AND tile_row = 1");
    bool needed = false;
    while (plan.step()) {
        const std::string_view step = plan.text(3);
        needed |= step.starts_with("SCAN") || step.find("AUTOMATIC") != std::string_view::npos;
    }
    if (!needed) {
        Statement type = database_.prepare(
            "SELECT typeof(zoom_level) != 'integer' OR typeof(tile_column) != 'integer' "
            "OR typeof(tile_row) != 'integer' FROM tiles LIMIT 1");
        if (!type.step() || type.integer(0) == 0) return;
    }
    database_.execute(
        "CREATE TEMP TABLE places (zoom_level integer, tile_column integer, tile_row integer, "
        "tile_data)");
    fill_index();
    database_.execute(
        "CREATE INDEX temp.places_index ON places (zoom_level, tile_column, tile_row)");
}

void Reader::fill_index() {
    // A view has no row ids to point back to, so its tiles are copied.
    const bool is_table = database_.has_row_ids("tiles");
    database_.execute(fmt::format(
        "PRAGMA temp.max_page_count = {}; DELETE FROM temp.places;"
        "INSERT INTO temp.places SELECT zoom_level, tile_column, tile_row, {} FROM main.tiles",
        16384 + file_size() / 64, is_table ? "rowid" : "tile_data"));
    tiles_ =
        !is_table
            ? "temp.places"
            : "(SELECT p.zoom_level, p.tile_column, p.tile_row, t.tile_data FROM temp.places p "
              "CROSS JOIN main.tiles t ON t.rowid = p.tile_data)";
    indexed_at_ = database_.commits();
    idle_scans_.clear();
}

ReadLock Reader::begin_reading() {
    ReadLock lock = database_.hold_read_lock();
    // After another program's commit, a row id may stand for a different tile.
    if (tiles_ != "tiles" && indexed_at_ != database_.commits()) fill_index();
    return lock;
}

bool Reader::has_changed() {
    if (database_.has_moved()) return true;
    const ReadLock lock = database_.hold_read_lock();
    return database_.commits() != opened_at_;
}

Scheme Reader::detect_scheme() {
    const bool says_xyz = equal_ignoring_case(metadata_.text.get("scheme"), "xyz");
    const std::vector<int> levels = zooms();
    if (levels.empty() || levels.back() == 0) return Scheme::Tms;

    // Whichever way puts more of a few tiles inside the bounds. Some tools add a margin of tiles,
    // which is why the stray ones prove nothing.
    int votes_for_xyz = 0;
    if (metadata_.bounds) {
        const TileRange inside = Box::of(*metadata_.bounds).tiles(levels.back());
        const TileRange mirrored = flip(Scheme::Tms, inside);
        const auto has_tile_only_in = [&](TileRange range, const TileRange& other) {
            if (range.min_y == other.min_y) return false;
            if (range.min_y < other.min_y) {
                range.max_y = std::min(range.max_y, other.min_y - 1);
            } else {
                range.min_y = std::max(range.min_y, other.max_y + 1);
            }
            return has_tile_in(range);
        };
        const bool fits_tms = has_tile_only_in(inside, mirrored);
        if (fits_tms && !says_xyz) return Scheme::Tms;
        votes_for_xyz =
            static_cast<int>(has_tile_only_in(mirrored, inside)) - static_cast<int>(fits_tms);
        // Tiles that fit both ways outweigh strays, unless the file itself says xyz.
        if (!says_xyz && has_tile_in(inside)) return Scheme::Tms;
    }
    if (votes_for_xyz != 0) return votes_for_xyz > 0 ? Scheme::Xyz : Scheme::Tms;
    if (says_xyz) {
        warn(
            "{}: the metadata says scheme=xyz, which files with TMS rows also do, and the bounds "
            "do not settle it. Rows are read as TMS; if the map is scrambled, open it with "
            "SCHEME=XYZ, or --scheme xyz for tilewright",
            path());
    }
    return Scheme::Tms;
}

std::vector<int> Reader::zooms() {
    const ReadLock lock = begin_reading();
    if (is_remote()) {
        // This fetches the pages that the queries below need, for all zooms together.
        run_lookups(database_, max_zoom + 1, 0, [&](std::size_t zoom) {
            return find_tile_in(TileRange::whole(static_cast<int>(zoom))).try_step() !=
                   Statement::Step::LacksPage;
        });
    }
    std::vector<int> zooms;
    Statement next = database_.prepare(fmt::format(
        "SELECT zoom_level FROM {} WHERE zoom_level > ? ORDER BY zoom_level LIMIT 1", tiles_));
    for (std::int64_t zoom = -1; next.with(zoom).step();) {
        zoom = std::max(zoom + 1, next.integer(0));
        if (zoom > max_zoom) break;
        if (has_tile_in(TileRange::whole(static_cast<int>(zoom)))) {
            zooms.push_back(static_cast<int>(zoom));
        }
    }
    return zooms;
}

std::optional<TileRange> Reader::extent(int zoom) {
    const ReadLock lock = begin_reading();
    if (is_remote()) {
        std::optional<TileRange> extent;
        for (const TileId tile : list_remote_tiles(*this, std::array{TileRange::whole(zoom)})) {
            extent = extent.value_or(TileRange::of(tile)).united(TileRange::of(tile));
        }
        return extent;
    }
    Statement query = database_.prepare(
        fmt::format("SELECT min(tile_column), min(tile_row), max(tile_column), max(tile_row) FROM "
                    "{} WHERE zoom_level = ?1 "
                    "AND tile_column BETWEEN 0 AND ?2 AND tile_row BETWEEN 0 AND ?2",
                    places()));
    if (!query.with(zoom, tiles_across(zoom) - 1).step() || query.is_null(0)) return std::nullopt;
    const auto at = [&](int column) { return static_cast<std::uint32_t>(query.integer(column)); };
    return flip(scheme_, TileRange{zoom, at(0), at(1), at(2), at(3)});
}

Statement Reader::find_tile_in(const TileRange& range) {
    const TileRange rows = flip(scheme_, range);
    // The length of a blob is known without reading it.
    Statement query = database_.prepare(
        fmt::format("SELECT 1 FROM {} WHERE zoom_level = ? AND tile_column BETWEEN ? AND ? "
                    "AND tile_row BETWEEN ? AND ? AND length(tile_data) > 0 LIMIT 1",
                    tiles_));
    query.with(rows.z, rows.min_x, rows.max_x, rows.min_y, rows.max_y);
    return query;
}

bool Reader::has_tile_in(const TileRange& range) {
    const ReadLock lock = begin_reading();
    return find_tile_in(range).step();
}

std::unique_ptr<TileCursor> Reader::scan(const TileRange& range) {
    if (range.count() > 1 && is_remote()) return scan_remote(*this, range);
    return std::make_unique<Cursor>(*this, range);
}

std::unique_ptr<TileCursor> Reader::scan_spans(std::vector<TileSpan> spans) {
    return is_remote() ? scan_remote(*this, spans) : scan_in_order(*this, spans);
}

std::string Reader::places() {
    if (tiles_ != "tiles") return "temp.places";
    if (is_flat_with_hash(database_)) return hashed_table;
    const Layout* layout = find_layout(database_);
    return layout != nullptr ? layout->places : tiles_;
}

std::vector<TileSpan> Reader::list(int zoom) {
    const ReadLock lock = begin_reading();
    std::vector<TileIndex> indices;
    if (is_remote()) {
        for (const TileId tile : list_remote_tiles(*this, std::array{TileRange::whole(zoom)})) {
            indices.push_back(index_of(tile));
        }
    } else {
        Statement rows = database_.prepare(fmt::format(
            "SELECT zoom_level, tile_column, tile_row FROM {} WHERE zoom_level = ?", places()));
        for (rows.with(zoom); rows.step();) {
            if (const auto tile = tile_in(rows, scheme_)) indices.push_back(index_of(*tile));
        }
    }
    std::ranges::sort(indices);
    std::vector<TileSpan> spans;
    for (const TileIndex index : indices) extend(spans, {index});
    return spans;
}

void Reader::measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) {
    measure_tiles(*this, spans, visit);
}

std::optional<SizeSample> Reader::sample_sizes(int zoom) {
    return sample_tile_sizes(*this, zoom);
}

std::vector<std::string> Reader::describe_unread_rows(ZoomRange zooms) {
    const ReadLock lock = begin_reading();
    if (is_remote()) {
        // This fetches the index with many requests at a time, and a scan will need it anyway.
        std::vector<TileRange> ranges;
        for (int zoom = zooms.min; zoom <= zooms.max; ++zoom) {
            ranges.push_back(TileRange::whole(zoom));
        }
        list_remote_tiles(*this, ranges);
    }
    std::vector<std::string> sentences{all_on_map_at_ == database_.commits()
                                           ? ""
                                           : describe_rows_off_map(database_, places(), zooms),
                                       describe_repeated_rows(database_, places(), zooms)};
    std::erase(sentences, "");
    return sentences;
}

std::vector<TileId> Reader::grid_tiles() {
    std::vector<TileId> tiles;
    if (database_.kind_of("grids").empty()) return tiles;
    Statement rows = database_.prepare(
        "SELECT DISTINCT zoom_level, tile_column, tile_row FROM grids WHERE length(grid) > 0");
    while (rows.step()) {
        if (const std::optional<TileId> tile = tile_in(rows, scheme_)) tiles.push_back(*tile);
    }
    return tiles;
}

Bytes Reader::attachment() {
    const ReadLock lock = begin_reading();
    Bytes bytes;
    if (database_.kind_of(attachment_table) != "table") return bytes;
    for (Statement parts =
             database_.prepare(fmt::format("SELECT data FROM {} ORDER BY rowid", attachment_table));
         parts.step();) {
        append(bytes, parts.bytes(0));
    }
    return bytes;
}

std::optional<StoredGrid> Reader::read_grid(TileId tile) {
    const ReadLock lock = begin_reading();
    if (database_.kind_of("grids").empty()) return std::nullopt;
    const auto select = [&](const char* what) {
        Statement query = database_.prepare(fmt::format(
            "SELECT {} WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?", what));
        query.with(tile.z, tile.x, flip(scheme_, tile.z, tile.y));
        return query;
    };
    Statement grid = select("grid FROM grids");
    if (!grid.step() || grid.bytes(0).empty()) return std::nullopt;
    StoredGrid stored{to_bytes(grid.bytes(0)), {}};
    if (database_.kind_of("grid_data").empty()) return stored;
    Statement data = select("key_name, key_json FROM grid_data");
    for (std::size_t keys = 1; data.step(); ++keys) {
        if (keys > limits::json_keys) {
            throw FormatError("{}: its UTFGrid is past the limit of {} keys", name_of(tile),
                              limits::json_keys);
        }
        stored.data.set(data.text(0), std::string(data.text(1)));
    }
    return stored;
}

Bytes Reader::sample() {
    // The highest zoom has the smallest vector tiles.
    const std::vector<int> levels = zooms();
    if (levels.empty()) return {};
    Cursor cursor(*this, TileRange::whole(levels.back()));
    const auto run = cursor.next();
    return run ? to_bytes(run->data) : Bytes();
}

bool has_tiles_table(const std::string& path) {
    try {
        Database database(path, Database::Mode::Peek);
        return has_tile_columns(database) && database.kind_of("gpkg_contents").empty() &&
               database.kind_of("geometry_columns").empty();
    } catch (const Error&) {
        return false;
    }
}

}  // namespace tilewright::mbtiles
