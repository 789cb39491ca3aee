// Changing an archive that exists, whatever its container.
#pragma once

#include <chrono>
#include <set>
#include <string>

#include "frmts/port/temp_file.h"
#include "frmts/tileset/tile_spool.h"

namespace tilewright {

/// How long an editor waits for another to finish.
inline constexpr std::chrono::milliseconds wait_for_updater{20'000};

/// SQLITE_BUSY_TIMEOUT, which GDAL's own drivers also follow, or else `usual`.
std::chrono::milliseconds lock_wait(std::chrono::milliseconds usual);

/// Collects changes beside an archive, which stays readable and unchanged until finish() applies
/// them all or none. Writing no bytes to a tile removes it. While an editor lives, no other can
/// change the archive.
class TileEditor : public TileSink {
  public:
    void write(TileSpan span, ByteView data) final { changes_.write(span, data); }

    /// Removes the tiles that a zoom had. Those written to this editor are kept.
    void clear_zoom(int zoom) { cleared_zooms_.insert(zoom); }

    /// Of the metadata, it stores only what differs between the two. The rest stays as it is
    /// stored, right or wrong.
    virtual void finish(const Metadata& before, const Metadata& after) = 0;

  protected:
    explicit TileEditor(const std::string& scratch) : temp_(scratch), changes_(temp_.path()) {}

    TileSpool& changes() { return changes_; }
    bool has_tile_changes() const { return !changes_.entries().empty() || !cleared_zooms_.empty(); }
    const std::set<int>& cleared_zooms() const { return cleared_zooms_; }

  private:
    TempPath temp_;
    TileSpool changes_;
    std::set<int> cleared_zooms_;
};

}  // namespace tilewright
