// Storage for many small byte strings that keep their addresses, and are freed together.
#pragma once

#include <algorithm>

#include "frmts/port/bytes.h"

namespace tilewright {

class Arena {
  public:
    /// Room to write to. Call commit() with the end of what was written, before the next call.
    std::uint8_t* room_for(std::size_t size) {
        if (room_ < size || chunks_.empty()) {
            room_ = std::max(size, std::size_t{4096} << std::min<std::size_t>(chunks_.size(), 8));
            chunks_.emplace_back().room_for(room_);
        }
        return chunks_.back().room_for(size);
    }

    ByteView commit(const std::uint8_t* end) {
        const ByteView written(chunks_.back().end(), end);
        chunks_.back().commit(end);
        room_ -= written.size();
        return written;
    }

    ByteView keep(ByteView bytes) { return commit(put_bytes(room_for(bytes.size()), bytes)); }

    /// It keeps one chunk to use again.
    void clear() {
        if (chunks_.empty()) return;
        chunks_.erase(chunks_.begin(), chunks_.end() - 1);
        room_ += chunks_.back().size();
        chunks_.back().clear();
    }

  private:
    std::vector<ByteBuffer> chunks_;
    std::size_t room_ = 0;  ///< In the last chunk.
};

}  // namespace tilewright
