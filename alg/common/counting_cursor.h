// Reporting progress by the bytes of tiles that have been read.
#pragma once

#include "alg/common/progress.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright {

class ReadingProgress {
  public:
    ReadingProgress(std::uint64_t file_bytes, Progress progress)
        : total_(file_bytes), progress_(std::move(progress)) {}

    /// A file that stores equal tiles once yields more bytes than its size, so progress slows
    /// toward the end rather than reach 100% early.
    void add(std::size_t bytes) {
        const std::uint64_t step = std::min<std::uint64_t>(total_ / 200 + 1, 1 << 24);
        if ((done_ + bytes) / step != done_ / step) {
            const double share = static_cast<double>(done_) / static_cast<double>(total_);
            progress_(share < 0.8 ? share : 1 - 0.16 / share);
        }
        done_ += bytes;
    }

  private:
    std::uint64_t total_;
    std::uint64_t done_ = 0;
    Progress progress_;
};

class CountingCursor : public TileCursor {
  public:
    CountingCursor(std::unique_ptr<TileCursor> cursor, ReadingProgress& progress)
        : cursor_(std::move(cursor)), progress_(progress) {}

    std::optional<TileRun> next() override {
        const std::optional<TileRun> run = cursor_->next();
        if (run) progress_.add(run->data.size());
        return run;
    }

  private:
    std::unique_ptr<TileCursor> cursor_;
    ReadingProgress& progress_;
};

/// The sum of the files' sizes, in bytes.
inline std::uint64_t total_size(std::span<TileReader* const> readers) {
    std::uint64_t total = 0;
    for (const TileReader* reader : readers) total += reader->file_size();
    return total;
}

}  // namespace tilewright
