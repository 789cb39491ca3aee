#include "frmts/folder/reader.h"

#include "frmts/folder/each_file.h"
#include "frmts/folder/grid_file.h"
#include "frmts/folder/record.h"
#include "frmts/folder/row_order.h"
#include "frmts/input/range_source.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::folder {
namespace {

constexpr std::size_t batch_files = 1024;
constexpr std::uint64_t batch_file_bytes = 16 * limits::mebibyte;
constexpr std::size_t local_readers = 4;

bool is_web_page(ByteView bytes) {
    const std::string start = lower_case(trim(as_text(bytes).substr(0, 16)));
    return start.starts_with("<!doctype") || start.starts_with("<html") ||
           start.starts_with("<?xml");
}

}  // namespace

class Reader::Cursor : public TileCursor {
  public:
    Cursor(const Tree& tree, std::vector<Place> places) : tree_(tree), places_(std::move(places)) {}

    std::optional<TileRun> next() override {
        if (position_ == places_.size()) return std::nullopt;
        if (position_ == first_ + batch_.size()) read_batch();
        const Bytes& data = batch_[position_ - first_];
        const Place place = places_[position_++];
        // A file that is past the limit fails in its turn, and those after it can still be read.
        if (data.empty()) tree_.read(*place.file);
        // Downloaders save a server's error page under the name of the tile.
        if (is_web_page(data)) {
            throw FormatError("{} is a web page, and not a tile", tree_.path_of(*place.file));
        }
        return TileRun{{place.index}, data};
    }

  private:
    /// Batches start small, for the caller that wants only a tile or two, and grow.
    void read_batch() {
        const std::size_t most =
            std::min({4 * batch_.size() + 1, batch_files, places_.size() - position_});
        std::size_t count = 0;
        for (std::uint64_t bytes = 0; count < most && bytes < batch_file_bytes; ++count) {
            bytes += places_[position_ + count].file->size;
        }
        std::vector<Bytes> batch(count);
        for_each_file(count, is_remote_path(tree_.root()) ? requests_at_once : local_readers,
                      [&](std::size_t i) {
                          const TreeFile& file = *places_[position_ + i].file;
                          if (file.size <= limits::tile_bytes) batch[i] = tree_.read(file);
                      });
        batch_ = std::move(batch);
        first_ = position_;
    }

    const Tree& tree_;
    std::vector<Place> places_;
    std::size_t position_ = 0;
    std::size_t first_ = 0;  ///< The position of the batch.
    std::vector<Bytes> batch_;
};

Reader::Reader(const std::string& path, Scheme scheme)
    : root_(root_of(path)),
      stamps_(stamps()),
      description_(read_description(root_)),
      tree_(root_, extension_for(description_.metadata)) {
    check_files();
    scheme_ = find_scheme(tree_, description_, scheme);
    for (const TreeFile& file : tree_.tiles()) {
        if (file.size == 0) continue;
        if (!places_.empty() && places_.back().file->stored == file.stored) {
            check_equal(*places_.back().file, file);
            continue;
        }
        places_.push_back({index_of(flip(scheme_, file.stored)), &file});
        bytes_ += file.size;
    }
    std::ranges::sort(places_, {}, &Place::index);

    Metadata& metadata = description_.metadata;
    metadata.text.erase(record_key);
    if (description_.has_tilers_bounds) {
        metadata.bounds = widened_to_tiles(*metadata.bounds, tree_, scheme_);
    }
    if (metadata.format == TileFormat::Unknown) {
        metadata.format = parse_format(tree_.extension_of(tree_.tiles()[0]));
    }
}

/// An export writes metadata.json last.
Reader::Stamps Reader::stamps() const {
    return {platform::stamp_of(root_), platform::stamp_of(root_ + "/" + metadata_file)};
}

void Reader::check_files() const {
    const LeftOut& off_map = tree_.off_map();
    const LeftOut& unknown = tree_.unknown();
    // Tilers write a few tiles past the edge of the map. More mean another grid, or z/y/x.
    if (off_map.count > tree_.tiles().size() / 2) {
        throw UsageError(
            "{}: {} files, such as {}, are off the map. Tiles must be in Web Mercator, and named "
            "z/x/y",
            root_, off_map.count, off_map.example);
    }
    if (tree_.tiles().empty()) {
        throw FormatError(
            "{}: it has no tiles named as z/x/y.png, .jpg, .webp, .avif, .pbf or .mlt{}", root_,
            unknown.count == 0 ? "" : ", but files such as " + unknown.example);
    }
    if (off_map.count > 0) {
        warn("{}: files that are off the map are left out: {}, such as {}", root_, off_map.count,
             off_map.example);
    }
    if (unknown.count > 0) {
        warn("{}: files that are not named as tiles are left out: {}, such as {}", root_,
             unknown.count, unknown.example);
    }
}

/// A static host may keep a compressed twin of each tile.
void Reader::check_equal(const TreeFile& a, const TreeFile& b) const {
    const auto content = [&](const TreeFile& file) {
        return with_context(
            [&] { return tree_.path_of(file); },
            [&] { return unpack_tile(tree_.read(file), metadata().compression).data; });
    };
    if (content(a) == content(b)) return;
    throw UsageError("{}: {} and {} are the same tile, and differ; remove one of them", root_,
                     tree_.name_of(a), tree_.name_of(b));
}

std::span<const Reader::Place> Reader::places_in(TileSpan span) const {
    return {std::ranges::lower_bound(places_, span.first, {}, &Place::index),
            std::ranges::lower_bound(places_, span.end(), {}, &Place::index)};
}

std::vector<Reader::Place> Reader::places_in(const TileRange& range, std::size_t most) const {
    std::vector<Place> found;
    const TileIndex end = first_index(range.z + 1);
    for (TileIndex at = next_inside(range, first_index(range.z));
         at < end && found.size() < most;) {
        const std::span<const Place> rest = places_in({at, end - at});
        if (rest.empty()) break;
        at = next_inside(range, rest[0].index);
        if (at != rest[0].index) continue;
        found.push_back(rest[0]);
        ++at;
    }
    return found;
}

std::vector<int> Reader::zooms() {
    std::vector<int> zooms;
    for (int zoom = 0; zoom <= max_zoom; ++zoom) {
        if (!places_in(whole_zoom(zoom)).empty()) zooms.push_back(zoom);
    }
    return zooms;
}

std::optional<TileRange> Reader::extent(int zoom) {
    std::optional<TileRange> extent;
    for (const Place& place : places_in(whole_zoom(zoom))) {
        const TileRange tile = TileRange::of(flip(scheme_, place.file->stored));
        extent = extent.value_or(tile).united(tile);
    }
    return extent;
}

bool Reader::has_tile_in(const TileRange& range) {
    return !places_in(range, 1).empty();
}

std::unique_ptr<TileCursor> Reader::scan(const TileRange& range) {
    return std::make_unique<Cursor>(tree_, places_in(range, range.count()));
}

std::unique_ptr<TileCursor> Reader::scan_spans(std::vector<TileSpan> spans) {
    std::vector<Place> places;
    for (const TileSpan span : spans) {
        std::ranges::copy(places_in(span), std::back_inserter(places));
    }
    return std::make_unique<Cursor>(tree_, std::move(places));
}

std::vector<TileSpan> Reader::list(int zoom) {
    std::vector<TileSpan> spans;
    for (const Place& place : places_in(whole_zoom(zoom))) extend(spans, {place.index});
    return spans;
}

void Reader::measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) {
    for (const TileSpan span : spans) {
        for (const Place& place : places_in(span)) visit({{place.index}, place.file->size});
    }
}

std::vector<TileId> Reader::grid_tiles() {
    std::vector<TileId> tiles;
    for (const TreeFile& file : tree_.grids()) {
        if (file.size > 0) tiles.push_back(flip(scheme_, file.stored));
    }
    return tiles;
}

std::optional<StoredGrid> Reader::read_grid(TileId tile) {
    const TileId stored = flip(scheme_, tile);
    const auto file = std::ranges::lower_bound(tree_.grids(), stored, {}, &TreeFile::stored);
    if (file == tree_.grids().end() || file->stored != stored || file->size == 0) {
        return std::nullopt;
    }
    return with_context(
        [&] { return tree_.path_of(*file); },
        [&] { return parse_grid_file(decode_text_file(as_text(tree_.read(*file)))); });
}

Bytes Reader::sample() {
    return places_.empty() ? Bytes() : tree_.read(*places_.back().file);
}

}  // namespace tilewright::folder
