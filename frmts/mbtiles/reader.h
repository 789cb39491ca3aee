// Reading MBTiles files of any version and schema.
#pragma once

#include "frmts/mbtiles/database.h"
#include "frmts/mbtiles/rows.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::mbtiles {

class Reader : public TileReader {
  public:
    explicit Reader(const std::string& path, Scheme scheme = Scheme::Auto);

    const std::string& path() const override { return database_.name(); }
    std::uint64_t file_size() const override { return database_.file_size(); }
    const Metadata& metadata() const override { return metadata_; }
    std::vector<int> zooms() override;
    std::optional<TileRange> extent(int zoom) override;
    bool has_tile_in(const TileRange& range) override;
    std::unique_ptr<TileCursor> scan(const TileRange& range) override;
    std::unique_ptr<TileCursor> scan_spans(std::vector<TileSpan> spans) override;
    std::vector<TileId> grid_tiles() override;
    std::optional<StoredGrid> read_grid(TileId tile) override;
    Bytes sample() override;

    /// Never Auto.
    Scheme scheme() const { return scheme_; }
    Database& database() { return database_; }

    /// What to query in place of `tiles`, which may have no index.
    const std::string& tiles() const { return tiles_; }

  private:
    class Cursor;

    void read_metadata();
    void index_if_needed();
    Scheme detect_scheme();

    Database database_;
    Metadata metadata_;
    Scheme scheme_ = Scheme::Tms;
    std::string tiles_ = "tiles";
    std::vector<Statement> idle_scans_;
};

/// Whether a SQLite file has the tiles table. It never throws.
bool has_tiles_table(const std::string& path);

}  // namespace tilewright::mbtiles
