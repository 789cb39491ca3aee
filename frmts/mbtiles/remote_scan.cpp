#include "frmts/mbtiles/remote_scan.h"

#include <fmt/core.h>

#include <deque>

#include "frmts/mbtiles/sqlite/lookups.h"
#include "frmts/port/limits.h"

namespace tilewright::mbtiles {
namespace {

using Step = Statement::Step;

constexpr std::uint32_t strips_in_range = 32;

/// The first batch is small, for the caller that wants only a few tiles, and shows their size.
constexpr std::size_t first_batch_tiles = 64;
constexpr std::size_t largest_batch_tiles = 262144;

/// A range is read by columns, as most files are written. Hilbert order cuts across those, so there
/// each batch costs a request for each of its columns, and large ones are worth their memory.
constexpr std::uint64_t batch_bytes_by_columns = 24 * limits::mebibyte;
constexpr std::uint64_t batch_bytes_in_order = 128 * limits::mebibyte;

/// A scan of a range lists about this many places at a time.
constexpr std::uint32_t places_at_once = 65536;

/// Lists some columns of a range, and can go on from where it lacked a page. Rows are as stored.
struct Strip {
    TileRange rest;
    std::uint32_t next_row;
    std::vector<TileId> found = {};
};

class Lister {
  public:
    explicit Lister(Reader& reader)
        : reader_(reader),
          first_column_(select("tile_column", "tile_column BETWEEN ? AND ? ORDER BY 1 LIMIT 1")),
          last_column_(
              select("tile_column", "tile_column BETWEEN ? AND ? ORDER BY 1 DESC LIMIT 1")),
          rows_(select("tile_row", "tile_column = ? AND tile_row BETWEEN ? AND ? ORDER BY 1")) {}

    std::vector<TileId> list(std::span<const TileRange> ranges) {
        std::vector<Strip> strips;
        for (const TileRange& range : with_tiles_at_both_ends(ranges)) {
            const std::uint32_t width = (range.max_x - range.min_x) / strips_in_range + 1;
            for (std::uint32_t x = range.min_x; x <= range.max_x; x += width) {
                const std::uint32_t last = std::min(x + width - 1, range.max_x);
                strips.push_back({{range.z, x, range.min_y, last, range.max_y}, range.min_y});
            }
        }
        run_lookups(reader_.database(), strips.size(), 1,
                    [&](std::size_t i) { return go_on(strips[i]); });
        std::vector<TileId> tiles;
        for (Strip& strip : strips) {
            for (const TileId stored : std::exchange(strip.found, {})) {
                tiles.push_back({stored.z, stored.x, flip(reader_.scheme(), stored.z, stored.y)});
            }
        }
        return tiles;
    }

  private:
    Statement select(const char* column, const char* condition) {
        return reader_.database().prepare(fmt::format(
            "SELECT {} FROM {} WHERE zoom_level = ? AND {}", column, reader_.places(), condition));
    }

    /// Moves one end of a range in to a column that has a tile. With none, the ends cross.
    static bool narrow(Statement& query, TileRange& range, std::uint32_t TileRange::*end) {
        if (range.min_x > range.max_x) return true;
        const Step step = query.with(range.z, range.min_x, range.max_x).try_step();
        if (step == Step::Done) range.min_x = range.max_x + 1;
        if (step == Step::Row) {
            range.*end = static_cast<std::uint32_t>(
                std::clamp<std::int64_t>(query.integer(0), range.min_x, range.max_x));
        }
        query.reset();
        return step != Step::LacksPage;
    }

    std::vector<TileRange> with_tiles_at_both_ends(std::span<const TileRange> ranges) {
        std::vector<TileRange> stored;
        for (const TileRange& range : ranges) stored.push_back(flip(reader_.scheme(), range));
        run_lookups(reader_.database(), 2 * stored.size(), 0, [&](std::size_t i) {
            return i % 2 == 0 ? narrow(first_column_, stored[i / 2], &TileRange::min_x)
                              : narrow(last_column_, stored[i / 2], &TileRange::max_x);
        });
        std::erase_if(stored, [](const TileRange& range) { return range.min_x > range.max_x; });
        return stored;
    }

    /// Column by column, which skips the index of the rows that are not wanted.
    bool go_on(Strip& strip) {
        for (TileRange& rest = strip.rest; rest.min_x <= rest.max_x;) {
            rows_.with(rest.z, rest.min_x, strip.next_row, rest.max_y);
            Step step = Step::Row;
            while ((step = rows_.try_step()) == Step::Row) {
                const std::int64_t row = rows_.integer(0);
                if (!rows_.is_integer(0) || row < strip.next_row || row > rest.max_y) continue;
                strip.found.push_back({rest.z, rest.min_x, static_cast<std::uint32_t>(row)});
                strip.next_row = strip.found.back().y + 1;
            }
            TileRange next = rest;
            ++next.min_x;
            if (step == Step::LacksPage || !narrow(first_column_, next, &TileRange::min_x)) {
                return false;
            }
            rest = next;
            strip.next_row = rest.min_y;
        }
        return true;
    }

    Reader& reader_;
    Statement first_column_;
    Statement last_column_;
    Statement rows_;
};

class RemoteCursor : public TileCursor {
  public:
    /// `more_places` gives the next tiles to read, or nothing at the end.
    using Places = std::function<std::vector<TileIndex>()>;

    RemoteCursor(Reader& reader, std::uint64_t batch_bytes, Places more_places)
        : reader_(reader),
          lock_(reader.begin_reading()),
          query_(reader.database().prepare(
              fmt::format("SELECT tile_data FROM {} WHERE zoom_level = ? AND tile_column = ? AND "
                          "tile_row = ? AND length(tile_data) > 0 LIMIT 1",
                          reader.tiles()))),
          batch_bytes_(batch_bytes),
          more_places_(std::move(more_places)) {}

    std::optional<TileRun> next() override {
        while (true) {
            if (ready_.empty() && !read_batch()) return std::nullopt;
            current_ = std::move(ready_.front());
            ready_.pop_front();
            const TileIndex index = places_[position_++];
            if (!current_.empty()) return TileRun{{index}, current_};
        }
    }

  private:
    bool read_batch() {
        // If a query fails, the scan is over.
        if (std::exchange(is_over_, true)) return false;
        if (position_ == places_.size()) {
            places_ = more_places_();
            position_ = 0;
        }
        if (places_.empty()) return false;

        std::vector<std::optional<Bytes>> tiles(std::min(batch_tiles_, places_.size() - position_));
        std::uint64_t bytes = 0;
        std::uint64_t count = 0;
        run_lookups(reader_.database(), tiles.size(), mean_bytes_, [&](std::size_t i) {
            // These tiles are far larger than the last ones, so the rest wait for the next batch.
            if (bytes > batch_bytes_ + batch_bytes_ / 2 && i > 0) return true;
            const TileId tile = tile_at(places_[position_ + i]);
            const Step step =
                query_.with(tile.z, tile.x, flip(reader_.scheme(), tile.z, tile.y)).try_step();
            if (step == Step::LacksPage) return false;
            bytes +=
                tiles[i].emplace(to_bytes(step == Step::Row ? query_.bytes(0) : ByteView())).size();
            ++count;
            query_.reset();
            return true;
        });
        for (std::optional<Bytes>& tile : tiles) {
            if (!tile) break;
            ready_.push_back(std::move(*tile));
        }
        mean_bytes_ = bytes / count + 1;
        batch_tiles_ = std::min<std::size_t>(largest_batch_tiles, batch_bytes_ / mean_bytes_ + 1);
        is_over_ = false;
        return true;
    }

    Reader& reader_;
    ReadLock lock_;
    Statement query_;
    std::uint64_t batch_bytes_;
    Places more_places_;
    std::vector<TileIndex> places_;
    std::size_t position_ = 0;  ///< Of the first tile that is ready.
    std::deque<Bytes> ready_;
    Bytes current_;
    std::size_t batch_tiles_ = first_batch_tiles;
    std::uint64_t mean_bytes_ = 1;
    bool is_over_ = false;
};

std::vector<TileIndex> indices_of(const std::vector<TileId>& tiles) {
    std::vector<TileIndex> indices(tiles.size());
    std::ranges::transform(tiles, indices.begin(), index_of);
    return indices;
}

}  // namespace

std::vector<TileId> list_remote_tiles(Reader& reader, std::span<const TileRange> ranges) {
    const ReadLock lock = reader.begin_reading();
    return Lister(reader).list(ranges);
}

std::unique_ptr<TileCursor> scan_remote(Reader& reader, const TileRange& range) {
    const std::uint32_t first_width = places_at_once / (range.max_y - range.min_y + 1) + 1;
    return std::make_unique<RemoteCursor>(
        reader, batch_bytes_by_columns,
        [&reader, rest = range, width = std::uint64_t{first_width}]() mutable {
            std::vector<TileId> tiles;
            while (tiles.empty() && rest.min_x <= rest.max_x) {
                TileRange part = rest;
                part.max_x = static_cast<std::uint32_t>(
                    std::min<std::uint64_t>(rest.max_x, rest.min_x + width - 1));
                rest.min_x = part.max_x + 1;
                tiles = list_remote_tiles(reader, std::array{part});
                if (tiles.size() < places_at_once) width *= 4;
            }
            return indices_of(tiles);
        });
}

std::unique_ptr<TileCursor> scan_remote(Reader& reader, const std::vector<TileSpan>& spans) {
    return std::make_unique<RemoteCursor>(
        reader, batch_bytes_in_order, [&reader, rest = spans]() mutable {
            const std::vector<TileSpan> wanted = std::exchange(rest, {});
            std::vector<TileIndex> indices =
                indices_of(list_remote_tiles(reader, ranges_around(wanted)));
            std::erase_if(indices, [&](TileIndex index) { return !contains(wanted, index); });
            std::ranges::sort(indices);
            return indices;
        });
}

}  // namespace tilewright::mbtiles
