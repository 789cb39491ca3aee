#include "frmts/mbtiles/ordered_scan.h"

#include <fmt/core.h>

#include <deque>

#include "frmts/mbtiles/layouts.h"
#include "frmts/port/hash.h"

namespace tilewright::mbtiles {
namespace {

struct Place {
    TileIndex index;
    std::int64_t row_id;  ///< Of the row that has the bytes, if the schema has such a thing.

    auto operator<=>(const Place&) const = default;
};

/// From the keys of a deduplicated file to the rows of its images. It remembers the recent ones,
/// since a few plain tiles make up most places.
class ImageRows {
  public:
    ImageRows(Database& database, const Layout& layout)
        : database_(database),
          layout_(layout),
          by_zoom_(has_images_by_zoom(database, layout)),
          query_(
              database.prepare(fmt::format("SELECT rowid FROM {} WHERE {} = ?1{}", layout.images,
                                           layout.key, by_zoom_ ? " AND zoom_level = ?2" : ""))) {}

    /// If all will be asked for and there is room for them, one pass beats a search for each.
    void expect_all() {
        Statement last =
            database_.prepare(fmt::format("SELECT max(rowid) FROM {}", layout_.images));
        if (!last.step() || std::cmp_greater(last.integer(0), slots)) return;
        Statement rows = database_.prepare(fmt::format("SELECT {}, {}, rowid FROM {}",
                                                       by_zoom_ ? "zoom_level" : "0", layout_.key,
                                                       layout_.images));
        while (rows.step()) {
            if (!rows.is_integer(0) || rows.is_null(1)) continue;
            const Digest key = key_of(rows.integer(0), rows, 1);
            if (auto& known = slot_for(key); known.first == Digest()) {
                known = {key, rows.integer(2)};
            }
        }
    }

    std::optional<std::int64_t> find(int zoom, const Statement& place, int column) {
        const Digest key = key_of(zoom, place, column);
        auto& [known, row_id] = slot_for(key);
        if (known == key) return row_id;

        query_.reset();
        query_.bind(1, place, column);
        if (by_zoom_) query_.bind(2, zoom);
        if (!query_.step()) return std::nullopt;
        known = key;
        return row_id = query_.integer(0);
    }

  private:
    /// The one of a few slots that has the key, or else a free one, or else one to overwrite.
    std::pair<Digest, std::int64_t>& slot_for(const Digest& key) {
        for (std::size_t step = 0;; ++step) {
            auto& slot = recent_[(key.low + step) % slots];
            if (slot.first == key || slot.first == Digest() || step == 15) return slot;
        }
    }

    Digest key_of(std::int64_t zoom, const Statement& row, int column) const {
        const Digest key = row.identity(column);
        const std::uint64_t salt = scatter(by_zoom_ ? zoom + 2 : 1);
        return {key.low + salt, key.high + salt};
    }

    static constexpr std::size_t slots = 1 << 16;

    Database& database_;
    const Layout& layout_;
    bool by_zoom_;
    Statement query_;
    BulkVector<std::pair<Digest, std::int64_t>> recent_{slots};
};

class OrderedCursor : public TileCursor {
  public:
    OrderedCursor(Reader& reader, const std::vector<TileSpan>& spans)
        : reader_(reader), lock_(reader.begin_reading()) {
        Database& database = reader.database();
        const Layout* layout = find_layout(database);
        const std::string contents = layout != nullptr ? layout->images : "tiles";
        std::string places = fmt::format("0 FROM {}", reader.tiles());
        if (reader.tiles() == "tiles" && database.has_row_ids(contents)) {
            fetch_.emplace(database.prepare(
                fmt::format("SELECT tile_data FROM {} WHERE rowid = ?", contents)));
            places = layout != nullptr ? fmt::format("{} FROM {}", layout->key, layout->places)
                                       : "rowid FROM tiles";
            if (layout != nullptr) image_rows_.emplace(database, *layout);
        }
        list_all(database, "SELECT zoom_level, tile_column, tile_row, " + places, spans);
        image_rows_.reset();
        std::sort(places_.begin(), places_.end());
    }

    std::optional<TileRun> next() override {
        while (!places_.empty()) {
            const Place first = places_.front();
            places_.pop_front();
            // Without a unique index a tile can have several rows. The first one counts.
            if (first.index < done_) continue;
            TileSpan span{first.index};
            const TileIndex zoom_end = first_index(zoom_at(first.index) + 1);
            for (; fetch_ && !places_.empty() && span.end() < zoom_end &&
                   places_.front() == Place{span.end(), first.row_id};
                 places_.pop_front()) {
                ++span.count;
            }

            if (!fetch_) bytes_ = reader_.read(tile_at(first.index));
            const ByteView data =
                fetch_ && fetch_->with(first.row_id).step() ? fetch_->bytes(0) : bytes_;
            if (data.empty()) continue;
            done_ = span.end();
            return TileRun{span, data};
        }
        return std::nullopt;
    }

  private:
    void list_all(Database& database, const std::string& select,
                  const std::vector<TileSpan>& spans) {
        const std::vector<TileRange> ranges = ranges_around(spans);
        // The top zoom is most of a file, and reading a table as it is stored beats any index.
        const std::vector<int> zooms = reader_.zooms();
        if (!zooms.empty() && std::ranges::count(ranges, TileRange::whole(zooms.back())) > 0) {
            if (image_rows_) image_rows_->expect_all();
            Statement rows = database.prepare(select);
            if (list(rows, spans)) reader_.note_all_on_map();
            return;
        }
        Statement rows = database.prepare(
            select +
            " WHERE zoom_level = ? AND tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ?");
        for (const TileRange& range : ranges) {
            const TileRange stored = flip(reader_.scheme(), range);
            list(rows.with(stored.z, stored.min_x, stored.max_x, stored.min_y, stored.max_y),
                 spans);
        }
    }

    /// Returns whether all the rows were on the map.
    bool list(Statement& rows, const std::vector<TileSpan>& spans) {
        bool are_on_map = true;
        while (rows.step()) {
            const std::optional<TileId> tile = tile_in(rows, reader_.scheme());
            const TileIndex index = tile ? index_of(*tile) : end_index;
            are_on_map = are_on_map && tile;
            if (!contains(spans, index)) continue;
            if (const auto row_id =
                    image_rows_ ? image_rows_->find(tile->z, rows, 3) : rows.integer(3)) {
                places_.push_back({index, *row_id});
            }
        }
        return are_on_map;
    }

    Reader& reader_;
    ReadLock lock_;
    std::optional<ImageRows> image_rows_;
    std::optional<Statement> fetch_;
    std::deque<Place> places_;
    TileIndex done_ = 0;
    Bytes bytes_;
};

}  // namespace

std::unique_ptr<TileCursor> scan_in_order(Reader& reader, const std::vector<TileSpan>& spans) {
    return std::make_unique<OrderedCursor>(reader, spans);
}

}  // namespace tilewright::mbtiles
