// Reading a folder of z/x/y.ext files as a tileset.
#pragma once

#include "frmts/folder/description.h"
#include "frmts/folder/tree.h"
#include "frmts/port/platform.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::folder {

class Reader : public TileReader {
  public:
    /// Lists all the files. Throws if there is no tile, or if the order of rows is not clear.
    Reader(const std::string& path, Scheme scheme);

    const std::string& path() const override { return root_; }
    std::uint64_t file_size() const override { return bytes_; }
    const Metadata& metadata() const override { return description_.metadata; }
    std::vector<int> zooms() override;
    std::optional<TileRange> extent(int zoom) override;
    bool has_tile_in(const TileRange& range) override;
    std::unique_ptr<TileCursor> scan(const TileRange& range) override;
    std::unique_ptr<TileCursor> scan_spans(std::vector<TileSpan> spans) override;
    std::vector<TileSpan> list(int zoom) override;
    void measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) override;
    std::vector<TileId> grid_tiles() override;
    std::optional<StoredGrid> read_grid(TileId tile) override;
    Bytes sample() override;
    bool has_changed() override { return stamps() != stamps_; }

    /// Never Auto.
    Scheme scheme() const { return scheme_; }

  private:
    class Cursor;
    struct Place {
        TileIndex index;
        const TreeFile* file;
    };
    using Stamps = std::array<std::optional<platform::FileStamp>, 2>;

    Stamps stamps() const;
    void check_files() const;
    void check_equal(const TreeFile& a, const TreeFile& b) const;
    std::span<const Place> places_in(TileSpan span) const;
    std::vector<Place> places_in(const TileRange& range, std::size_t most) const;

    std::string root_;
    Stamps stamps_;
    Description description_;
    Tree tree_;
    Scheme scheme_ = Scheme::Xyz;
    std::vector<Place> places_;  ///< Ascending.
    std::uint64_t bytes_ = 0;
};

}  // namespace tilewright::folder
