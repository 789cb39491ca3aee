// A tileset that many threads read, and that is opened again whenever it is replaced.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <mutex>

#include "frmts/port/platform.h"
#include "frmts/tileset/scheme.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::app {

class LiveTileset {
  public:
    /// What one version of the tileset holds.
    struct Description {
        Metadata metadata;
        int tile_size = 256;
        std::uint64_t version = 0;  ///< Changes each time that it is opened.
    };

    struct Tile {
        Bytes stored;  ///< Empty if there is no such tile.
        std::shared_ptr<const Description> description;
    };

    /// Opens it at once, so that a wrong path fails before any request.
    LiveTileset(std::string path, Scheme scheme);

    /// These throw while the file is missing or cannot be read, and work again once it can.
    std::shared_ptr<const Description> describe();
    Tile read(TileId tile);

  private:
    struct Slot {
        std::mutex mutex;
        std::unique_ptr<TileReader> reader;
        std::shared_ptr<const Description> description;
        std::optional<platform::FileStamp> stamp;
        std::chrono::steady_clock::time_point checked;
    };

    bool is_current(Slot& slot) const;
    void open(Slot& slot);

    std::string path_;
    Scheme scheme_;
    bool is_remote_;
    std::deque<Slot> slots_;
    std::atomic<std::size_t> next_slot_ = 0;
    std::atomic<std::uint64_t> versions_ = 0;
};

}  // namespace tilewright::app
