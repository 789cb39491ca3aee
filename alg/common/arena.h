// Storage for many small byte strings that keep their addresses, and are freed together.
#pragma once

#include <algorithm>

#include "frmts/port/bytes.h"

namespace tilewright {

class Arena {
  public:
    /// Room to write to. Call commit() with the end of what was written, before the next call.
    std::uint8_t* room_for(std::size_t size) {
        if (chunks_.empty() || chunks_.back().size() - used_ < size) {
            chunks_.emplace_back(
                std::max(size, std::size_t{4096} << std::min<std::size_t>(chunks_.size(), 8)));
            used_ = 0;
        }
        return chunks_.back().data() + used_;
    }

    ByteView commit(const std::uint8_t* end) {
        const ByteView written(chunks_.back().data() + used_, end);
        used_ += written.size();
        return written;
    }

    ByteView keep(ByteView bytes) { return commit(put_bytes(room_for(bytes.size()), bytes)); }

    /// It keeps one chunk to use again.
    void clear() {
        if (chunks_.size() > 1) chunks_.erase(chunks_.begin(), chunks_.end() - 1);
        used_ = 0;
    }

  private:
    std::vector<Bytes> chunks_;
    std::size_t used_ = 0;  ///< Of the last chunk.
};

}  // namespace tilewright
