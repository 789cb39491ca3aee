// Changing an archive that exists, whatever its container.
#pragma once

#include <set>
#include <string>

#include "frmts/port/temp_file.h"
#include "frmts/tileset/tile_spool.h"

namespace tilewright {

/// Collects changes beside an archive, which stays readable and unchanged until finish() applies
/// them all or none. Writing no bytes to a tile removes it.
class TileEditor : public TileWriter {
  public:
    void write(TileSpan span, ByteView data) final { changes_.write(span, data); }

    /// Removes the tiles that a zoom had. Those written to this editor are kept.
    void clear_zoom(int zoom) { cleared_zooms_.insert(zoom); }

  protected:
    explicit TileEditor(const std::string& scratch) : temp_(scratch), changes_(temp_.path()) {}

    TileSpool& changes() { return changes_; }
    const std::set<int>& cleared_zooms() const { return cleared_zooms_; }

  private:
    TempPath temp_;
    TileSpool changes_;
    std::set<int> cleared_zooms_;
};

}  // namespace tilewright
