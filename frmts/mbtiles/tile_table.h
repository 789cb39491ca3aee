// Storing tiles in the schemas that MBTiles files have.
#pragma once

#include <memory>

#include "frmts/mbtiles/rows.h"
#include "frmts/mbtiles/sqlite/database.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::mbtiles {

enum class Schema {
    Flat,          ///< One table, `tiles`.
    Deduplicated,  ///< `map` and `images`, under a view.
};

class TileTable : public TileSink {
  public:
    /// Creates the tables in an empty database. A flat table is for a TableLoader.
    static std::unique_ptr<TileTable> create_deduplicated(Database& database);

    /// Throws a UsageError for a view that we cannot write through.
    static void check_writable(Database& database);

    /// Takes the tables as they are. Writing replaces a tile, and writing no bytes removes it.
    static std::unique_ptr<TileTable> open(Database& database, Scheme scheme);

    virtual void clear_zoom(int zoom) = 0;

    /// Builds the index of a new table, or drops the images that nothing refers to any more.
    virtual void finish() = 0;
};

}  // namespace tilewright::mbtiles
