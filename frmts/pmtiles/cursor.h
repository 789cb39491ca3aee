// Walking the tiles of a rectangle, and fetching neighbours in the file together.
#pragma once

#include <functional>

#include "frmts/pmtiles/reader.h"

namespace tilewright::pmtiles {

/// A set of tiles. Given an index, it returns the consecutive tiles of the set that come next from
/// there, if any do.
using Stretches = std::function<std::optional<TileSpan>(TileIndex)>;

Stretches stretches_of(const TileRange& range);
Stretches stretches_of(std::vector<TileSpan> spans);

/// The entries that have tiles in a set, each cut down to those tiles. It reads only the leaves
/// that the set touches.
class EntryWalk {
  public:
    EntryWalk(Reader& reader, Stretches stretches)
        : reader_(reader), stretches_(std::move(stretches)) {}

    std::optional<Entry> next();

  private:
    bool step_in_directory();

    Reader& reader_;
    Stretches stretches_;
    Reader::Found found_;
    TileIndex at_ = 0;
    TileIndex stretch_end_ = 0;  ///< Every tile from at_ up to here is in the set.
};

class Cursor : public TileCursor {
  public:
    Cursor(Reader& reader, Stretches stretches)
        : reader_(reader), walk_(reader, std::move(stretches)) {}

    std::optional<TileRun> next() override;

  private:
    void fetch_batch();

    Reader& reader_;
    EntryWalk walk_;
    std::size_t batch_bytes_ = 0;
    std::vector<Entry> batch_;
    std::size_t position_ = 0;
    bool is_stuck_ = false;
    std::map<std::uint64_t, Bytes> fetched_;  ///< By offset.
};

}  // namespace tilewright::pmtiles
