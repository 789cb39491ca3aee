// Reading the next tiles on another thread while the caller works on the present ones.
#pragma once

#include "alg/common/thread_pool.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright {

/// Nothing else may use the cursor's reader while this lives.
class ReadAheadCursor : public TileCursor {
  public:
    ReadAheadCursor(std::unique_ptr<TileCursor> cursor, std::size_t threads)
        : cursor_(std::move(cursor)),
          jobs_(std::min<std::size_t>(threads, 2),
                [this](ByteBuffer records) { records_ = std::move(records); }) {
        start_reading();
    }

    std::optional<TileRun> next() override {
        if (in_.done()) {
            records_.clear();
            jobs_.finish();
            in_ = RecordReader(records_);
            if (in_.done()) return std::nullopt;
            start_reading();
        }
        return TileRun{{in_.varint(), in_.varint()}, in_.sized()};
    }

  private:
    static constexpr std::size_t batch_bytes = 1 << 20;

    void start_reading() {
        jobs_.submit([this](std::size_t /*worker*/) {
            ByteBuffer records;
            records.room_for(2 * batch_bytes);
            while (const auto run = records.size() < batch_bytes ? cursor_->next() : std::nullopt) {
                records.append_varint(run->span.first);
                records.append_varint(run->span.count);
                records.append_sized(run->data);
            }
            return records;
        });
    }

    std::unique_ptr<TileCursor> cursor_;
    ByteBuffer records_;
    RecordReader in_{{}};
    OrderedJobs<ByteBuffer> jobs_;
};

}  // namespace tilewright
