// Reading MBTiles files of any version and schema.
#pragma once

#include "frmts/mbtiles/rows.h"
#include "frmts/mbtiles/sqlite/database.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::mbtiles {

/// Its rows, in order, are the parts of the attachment.
inline constexpr const char* attachment_table = "tilewright_attachment";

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
    std::vector<TileSpan> list(int zoom) override;
    void measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) override;
    std::optional<SizeSample> sample_sizes(int zoom) override;
    std::vector<std::string> describe_unread_rows(ZoomRange zooms) override;
    std::vector<TileId> grid_tiles() override;
    std::optional<StoredGrid> read_grid(TileId tile) override;
    Bytes attachment() override;
    Bytes sample() override;
    bool has_changed() override;

    /// Never Auto.
    Scheme scheme() const { return scheme_; }
    Database& database() { return database_; }

    /// While the result lives, all queries see one version of the file. Take it before using
    /// tiles().
    ReadLock begin_reading();

    /// What to query in place of `tiles`, which may have no index.
    const std::string& tiles() const { return tiles_; }

    /// The same for a query that needs no tile_data, which spares a view its join.
    std::string places();

    /// For a scan that has seen every row.
    void note_all_on_map() { all_on_map_at_ = database_.commits(); }

  private:
    class Cursor;

    void read_metadata();
    void index_if_needed();
    void fill_index();
    Scheme detect_scheme();
    Statement find_tile_in(const TileRange& range);
    bool is_remote() const { return database_.remote_pages() != nullptr; }

    Database database_;
    Metadata metadata_;
    Scheme scheme_ = Scheme::Tms;
    std::string tiles_ = "tiles";
    unsigned opened_at_ = 0;  ///< These three count commits.
    unsigned indexed_at_ = 0;
    std::optional<unsigned> all_on_map_at_;
    std::vector<Statement> idle_scans_;
};

/// Whether a SQLite file has the tiles table, and is no spatial database. It never throws, and has
/// no effect on the file or on other connections to it.
bool has_tiles_table(const std::string& path);

}  // namespace tilewright::mbtiles
