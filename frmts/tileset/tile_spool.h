// Tiles appended to a file, each distinct one once, with the list of where they went.
#pragma once

#include <deque>
#include <functional>
#include <string>
#include <unordered_set>

#include "frmts/port/file.h"
#include "frmts/tileset/digest_table.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright {

/// A run of equal tiles, and where their bytes are.
struct Entry {
    TileIndex index = 0;
    std::uint64_t offset = 0;
    std::uint32_t length = 0;
    std::uint32_t run_length = 0;

    TileSpan span() const { return {index, run_length}; }
    bool operator==(const Entry&) const = default;
};

class TileSpool : public TileSink, public TileCursor {
  public:
    /// Creates `path`, and leaves its first `start` bytes free. Offsets count from there. `owner`
    /// is as for a File.
    explicit TileSpool(const std::string& path, std::uint64_t start = 0,
                       const std::string& owner = "");

    void write(TileSpan span, ByteView data) override;

    /// Whether the tiles came in ascending order.
    bool ordered() const { return ordered_; }
    const std::deque<Entry>& entries() const { return entries_; }
    std::uint64_t content_count() const { return content_count_; }
    std::uint64_t data_size() const { return flushed_ + buffer_.size(); }

    /// Gives the tiles back in ascending order, and forgets them. Nothing may be written after.
    /// Unlike an archive's runs, these may be empty and may pass from one zoom into the next.
    std::optional<TileRun> next() override;
    void replay(TileSink& sink);

    /// The same as replay() onto a new spool, but the bytes move in long stretches and are not
    /// looked at. `moved` is called after each stretch. Nothing may be written to either after.
    void move_to(TileSpool& ordered, const std::function<void()>& moved);

    /// The file, with all that has been written in it.
    File& file();

  private:
    struct Page {
        std::uint64_t offset = 0;
        Bytes bytes;
    };

    void add_entries(TileSpan span, std::uint64_t offset, std::uint32_t length);
    std::optional<Entry> take_entry();
    std::uint64_t store(ByteView data);
    ByteView load(const Entry& entry);

    File file_;
    std::uint64_t start_;
    std::uint64_t flushed_ = 0;
    Bytes buffer_;
    std::deque<Entry> entries_;
    DigestTable offsets_;
    std::uint64_t content_count_ = 0;
    std::unordered_set<std::uint64_t> repeated_;  ///< The offsets of tiles that came again.
    bool ordered_ = true;
    std::vector<Page> pages_;
    TileIndex replayed_ = 0;
};

}  // namespace tilewright
