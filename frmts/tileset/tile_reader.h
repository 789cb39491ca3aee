// Reading an archive as bytes by tile, whatever its container.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "frmts/tileset/hilbert.h"
#include "frmts/tileset/metadata.h"

namespace tilewright {

/// Consecutive tiles of one zoom with the same stored bytes, which are never empty.
struct TileRun {
    TileSpan span;
    ByteView data;
};

/// The same, with only the number of those bytes.
struct StoredSize {
    TileSpan span;
    std::uint64_t bytes = 0;

    /// Where they are, in an archive whose runs may share them.
    std::optional<std::uint64_t> offset = {};
};

using SizeVisitor = std::function<void(const StoredSize&)>;

/// Some evenly spread tiles of a zoom.
struct SizeSample {
    std::vector<StoredSize> sizes;
    double stands_for = 1;  ///< How many tiles of the zoom there are for each.
};

/// A tile's UTFGrid.
struct StoredGrid {
    Bytes grid;  ///< Compressed.
    Items data;  ///< JSON for each of its keys.
};

class TileCursor {
  public:
    virtual ~TileCursor() = default;

    /// The bytes stay valid until the next call. After a FormatError, that call goes on with the
    /// tiles that can still be reached.
    virtual std::optional<TileRun> next() = 0;
};

/// One thread at a time may use a reader and its cursors. Cursors must not outlive it.
class TileReader {
  public:
    virtual ~TileReader() = default;

    virtual const std::string& path() const = 0;
    virtual std::uint64_t file_size() const = 0;

    /// What the archive says of itself, which may be wrong. See survey().
    virtual const Metadata& metadata() const = 0;

    /// The zooms that have tiles, ascending.
    virtual std::vector<int> zooms() = 0;

    /// The smallest range that holds every tile of a zoom. This may read all of its index.
    virtual std::optional<TileRange> extent(int zoom) = 0;

    /// Whether `range` has a tile.
    virtual bool has_tile_in(const TileRange& range) = 0;

    /// The tiles in `range`, in the order that is cheapest for the container, always the same one.
    virtual std::unique_ptr<TileCursor> scan(const TileRange& range) = 0;

    /// The tiles in ascending spans, each within one zoom, in ascending order.
    virtual std::unique_ptr<TileCursor> scan_spans(std::vector<TileSpan> spans) = 0;
    std::unique_ptr<TileCursor> scan_all();

    /// Where a zoom has tiles, ascending, from the index alone. Some of them may prove empty.
    virtual std::vector<TileSpan> list(int zoom) = 0;

    /// Visits what scan_spans() would give, zoom by zoom, without fetching it.
    virtual void measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) = 0;

    /// Nothing unless measuring the whole zoom would be slow.
    virtual std::optional<SizeSample> sample_sizes(int /*zoom*/) { return std::nullopt; }

    /// A sentence for each kind of stored row that no scan gives, in these zooms or in none. This
    /// reads their whole index, unless a scan of all tiles has just done so.
    virtual std::vector<std::string> describe_unread_rows(ZoomRange /*zooms*/) { return {}; }

    /// The tiles that have a UTFGrid, and the grid of one.
    virtual std::vector<TileId> grid_tiles() { return {}; }
    virtual std::optional<StoredGrid> read_grid(TileId /*tile*/) { return std::nullopt; }

    /// What TileWriter::attach() was given, if anything.
    virtual Bytes attachment() { return {}; }

    /// The first bytes of some tile, by the fewest reads. Empty if there is no tile.
    virtual Bytes sample() = 0;

    /// Whether the archive at this path has been changed or replaced since it was opened.
    virtual bool has_changed() = 0;

    /// Closes the file until it is next needed, since some systems cannot replace one that is open.
    virtual void let_go() {}

    /// Whether the file ends early. Reading a tile that is missing throws a FormatError.
    virtual bool is_truncated() const { return false; }

    /// Empty if there is no such tile.
    Bytes read(TileId tile);

    /// How messages name a tile.
    std::string name_of(TileId tile) const { return path() + ": tile " + tile.name(); }
};

}  // namespace tilewright
