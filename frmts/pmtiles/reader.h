// Reading a PMTiles archive with few reads, since each may be an HTTP request.
#pragma once

#include <map>
#include <memory>

#include "frmts/input/input_file.h"
#include "frmts/pmtiles/directory.h"
#include "frmts/pmtiles/header.h"
#include "frmts/port/platform.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::pmtiles {

class Reader : public TileReader {
  public:
    explicit Reader(const std::string& path);

    const std::string& path() const override { return path_; }
    std::uint64_t file_size() const override { return file_size_; }
    const Metadata& metadata() const override { return metadata_; }
    std::vector<int> zooms() override;
    std::optional<TileRange> extent(int zoom) override;
    bool has_tile_in(const TileRange& range) override;
    std::unique_ptr<TileCursor> scan(const TileRange& range) override;
    std::unique_ptr<TileCursor> scan_spans(std::vector<TileSpan> spans) override;
    std::vector<TileSpan> list(int zoom) override;
    void measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) override;
    Bytes attachment() override;
    Bytes sample() override;
    bool has_changed() override;
    void let_go() override { file_.reset(); }
    bool is_truncated() const override { return header_.file_size() > file_size_; }

    /// With the known faults of other writers put right.
    const Header& header() const { return header_; }
    const Directory& root() const { return root_; }

    /// The metadata section, inflated.
    const std::string& metadata_json() const { return metadata_json_; }

    /// Why the metadata is ignored, if it is.
    const std::string& metadata_fault() const { return metadata_fault_; }

    struct Found {
        std::optional<Entry> entry;
        TileIndex resume = end_index;  ///< With no entry: there is no tile before this either.

        /// The entries after it in its directory, and what keeps a leaf's in memory.
        std::span<const Entry> following = {};
        std::shared_ptr<const Directory> leaf = {};
    };

    /// The first tile entry that ends after `from` and starts before `limit`.
    Found find(TileIndex from, TileIndex limit = end_index);

    /// Why the bytes of a tile entry cannot be read, or null if they can.
    const char* fault_of(const Entry& entry) const;

    /// Whether the bytes of a tile entry are inside the tile data section.
    bool holds(const Entry& entry) const {
        return entry.offset + entry.length <= header_.tile_data.length;
    }

    /// Parts of the tile data section.
    std::vector<Bytes> read_tile_data(std::vector<Section> parts);

  private:
    /// The first tile of a leaf, and its offset.
    using LeafKey = std::pair<TileIndex, std::uint64_t>;

    InputFile& file();
    bool lacks_leaves() const;
    Bytes read_section(Section section);
    Bytes read_internal(Section section, std::size_t limit);
    void read_metadata();
    std::shared_ptr<const Directory> leaf(const Entry& pointer, TileIndex end);
    Directory read_leaf(const Entry& pointer, TileIndex end);
    void make_room(std::size_t entries);
    Found find_in(const Directory& directory, TileIndex from, TileIndex limit, TileIndex end,
                  int depth);

    std::string path_;
    std::optional<platform::FileStamp> stamp_;
    std::unique_ptr<InputFile> file_;
    std::uint64_t file_size_;
    Bytes start_;
    Header header_;
    Directory root_;
    std::string metadata_json_;
    std::string metadata_fault_;
    Metadata metadata_;
    std::map<LeafKey, std::shared_ptr<const Directory>> leaves_;
    std::deque<LeafKey> leaf_order_;  ///< The oldest first.
    std::size_t cached_entries_ = 0;

    /// Why the latest leaf that failed did so, since finding out again could take long.
    std::optional<std::pair<LeafKey, std::string>> bad_leaf_;
};

}  // namespace tilewright::pmtiles
