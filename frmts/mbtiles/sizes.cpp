#include "frmts/mbtiles/sizes.h"

#include <fmt/core.h>

#include "frmts/mbtiles/remote_scan.h"
#include "frmts/mbtiles/sqlite/lookups.h"

namespace tilewright::mbtiles {
namespace {

/// Of text, length() counts characters. A cast reads the bytes, so blobs are spared it.
constexpr const char* stored_size =
    "CASE typeof(tile_data) WHEN 'blob' THEN length(tile_data) "
    "ELSE length(CAST(tile_data AS blob)) END";

/// A zoom with more rows is sampled. A size costs a page of the file, which for a server is a
/// request.
constexpr std::uint64_t most_local_rows = 500'000;
constexpr std::size_t most_remote_rows = 256;
constexpr std::size_t local_sample_rows = 16384;

/// Rows that are empty are not visited.
void measure_each(Reader& reader, const std::vector<TileId>& tiles, const SizeVisitor& visit) {
    Statement query = reader.database().prepare(
        fmt::format("SELECT {} FROM {} WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? "
                    "AND length(tile_data) > 0 LIMIT 1",
                    stored_size, reader.tiles()));
    std::vector<std::uint64_t> sizes(tiles.size());
    const auto look_up = [&](std::size_t i) {
        const TileId stored = flip(reader.scheme(), tiles[i]);
        const Statement::Step step = query.with(stored.z, stored.x, stored.y).try_step();
        if (step == Statement::Step::Row) sizes[i] = query.integer(0);
        query.reset();
        return step != Statement::Step::LacksPage;
    };
    if (reader.database().remote_pages() != nullptr) {
        run_lookups(reader.database(), tiles.size(), 0, look_up);
    } else {
        for (std::size_t i = 0; i < tiles.size(); ++i) look_up(i);
    }
    for (std::size_t i = 0; i < tiles.size(); ++i) {
        if (sizes[i] > 0) visit({{index_of(tiles[i])}, sizes[i]});
    }
}

void measure_range(Reader& reader, const TileRange& range, const std::vector<TileSpan>& spans,
                   const SizeVisitor& visit) {
    const TileRange stored = flip(reader.scheme(), range);
    Statement rows = reader.database().prepare(
        fmt::format("SELECT zoom_level, tile_column, tile_row, {} FROM {} WHERE zoom_level = ? AND "
                    "tile_column BETWEEN ? AND ? AND tile_row BETWEEN ? AND ? "
                    "ORDER BY tile_column, tile_row",
                    stored_size, reader.tiles()));
    rows.with(stored.z, stored.min_x, stored.max_x, stored.min_y, stored.max_y);
    for (std::optional<TileId> previous; rows.step();) {
        const std::optional<TileId> tile = tile_in(rows, reader.scheme());
        const auto size = static_cast<std::uint64_t>(rows.integer(3));
        // Without a unique index a tile can have several rows. The first one counts.
        if (!tile || size == 0 || std::exchange(previous, tile) == tile) continue;
        if (const TileIndex index = index_of(*tile); contains(spans, index)) visit({{index}, size});
    }
}

struct Picked {
    std::uint64_t rows = 0;  ///< In the whole zoom.
    std::vector<TileId> tiles;
};

/// One pass over the index counts the rows and picks evenly spaced ones. SQLite skips rows far
/// quicker than it returns them, and the stride is tripled whenever the sample is full. An even
/// stride would pick the same few rows of each column of a whole zoom.
Picked pick_local(Reader& reader, int zoom) {
    const auto select = [&](const char* columns, const char* end) {
        return reader.database().prepare(fmt::format(
            "SELECT {} FROM {} WHERE zoom_level = ? AND (tile_column, tile_row) > (?, ?) {}",
            columns, reader.places(), end));
    };
    Statement next = select("zoom_level, tile_column, tile_row",
                            "ORDER BY tile_column, tile_row LIMIT 1 OFFSET ?");
    Picked picked;
    std::int64_t x = 0;
    std::int64_t y = -1;
    for (std::int64_t stride = 23; next.with(zoom, x, y, stride - 1).step();) {
        const std::optional<TileId> tile = tile_in(next, reader.scheme());
        if (!tile) break;
        x = next.integer(1);
        y = next.integer(2);
        picked.rows += stride;
        picked.tiles.push_back(*tile);
        if (picked.tiles.size() < 3 * local_sample_rows) continue;
        for (std::size_t i = 0; i < local_sample_rows; ++i) {
            picked.tiles[i] = picked.tiles[3 * i + 2];
        }
        picked.tiles.resize(local_sample_rows);
        stride *= 3;
    }
    Statement rest = select("count(*)", fmt::format("AND {}", is_on_map).c_str());
    if (rest.with(zoom, x, y).step()) picked.rows += rest.integer(0);
    return picked;
}

Picked pick_remote(Reader& reader, int zoom) {
    const std::vector<TileId> all = list_remote_tiles(reader, std::array{TileRange::whole(zoom)});
    Picked picked{all.size(), {}};
    const std::size_t stride = (all.size() / most_remote_rows + 1) | 1;
    for (std::size_t i = stride / 2; i < all.size(); i += stride) picked.tiles.push_back(all[i]);
    return picked;
}

}  // namespace

void measure_tiles(Reader& reader, const std::vector<TileSpan>& spans, const SizeVisitor& visit) {
    const ReadLock lock = reader.begin_reading();
    const std::vector<TileRange> ranges = ranges_around(spans);
    if (reader.database().remote_pages() == nullptr) {
        for (const TileRange& range : ranges) measure_range(reader, range, spans, visit);
        return;
    }
    std::vector<TileId> tiles = list_remote_tiles(reader, ranges);
    std::erase_if(tiles, [&](TileId tile) { return !contains(spans, index_of(tile)); });
    measure_each(reader, tiles, visit);
}

std::optional<SizeSample> sample_tile_sizes(Reader& reader, int zoom) {
    const ReadLock lock = reader.begin_reading();
    const bool is_remote = reader.database().remote_pages() != nullptr;
    const std::uint64_t most = is_remote ? most_remote_rows : most_local_rows;
    if (whole_zoom(zoom).count <= most) return std::nullopt;
    const Picked picked = is_remote ? pick_remote(reader, zoom) : pick_local(reader, zoom);
    if (picked.rows <= most || picked.tiles.empty()) return std::nullopt;

    SizeSample sample;
    sample.stands_for = static_cast<double>(picked.rows) / static_cast<double>(picked.tiles.size());
    measure_each(reader, picked.tiles,
                 [&](const StoredSize& size) { sample.sizes.push_back(size); });
    return sample;
}

}  // namespace tilewright::mbtiles
