// Filling the table `tiles` of a new file, and its index, by writing their pages. SQLite would
// spend several times as long on each small tile, and all on one thread.
#pragma once

#include "frmts/mbtiles/key_sorter.h"
#include "frmts/mbtiles/sqlite/btree_builder.h"
#include "frmts/mbtiles/sqlite/database.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::mbtiles {

class TableLoader : public TileSink {
  public:
    struct RootPages {
        std::uint32_t table;
        std::uint32_t index;
    };

    /// Creates the table and its index.
    static RootPages prepare(Database& database);

    /// SQLite must not have the file open until finish() has returned.
    TableLoader(File file, RootPages roots, const std::string& scratch);

    void write(TileSpan span, ByteView data) override;
    void finish();

  private:
    PageFile file_;
    BTreeBuilder table_;
    BTreeBuilder index_;
    KeySorter keys_;
};

}  // namespace tilewright::mbtiles
