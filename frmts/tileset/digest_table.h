// From the digests of tiles to where their bytes are.
#pragma once

#include "frmts/port/hash.h"

namespace tilewright {

/// Open addressing, since one thread looks up every tile of a job, and a node for each would take
/// it four times as long.
class DigestTable {
  public:
    /// Returns the offset that the digest has, which is `offset` if it had none, and whether so.
    std::pair<std::uint64_t, bool> try_add(Digest digest, std::uint64_t offset) {
        if (4 * size_ >= 3 * slots_.size()) grow();
        Slot& slot = find(digest);
        const bool is_new = slot.offset == none;
        if (is_new) {
            slot = {digest, offset};
            ++size_;
        }
        return {slot.offset, is_new};
    }

    std::size_t size() const { return size_; }

  private:
    static constexpr std::uint64_t none = UINT64_MAX;

    struct Slot {
        Digest digest;
        std::uint64_t offset = none;
    };

    /// The high bits choose the slot, so that growing the table goes through it in order.
    Slot& find(Digest digest) {
        std::size_t at = digest.low >> (64 - std::countr_zero(slots_.size()));
        while (slots_[at].offset != none && slots_[at].digest != digest) {
            at = (at + 1) & (slots_.size() - 1);
        }
        return slots_[at];
    }

    void grow() {
        const std::size_t count = std::max<std::size_t>(256, 2 * slots_.size());
        for (const Slot& slot : std::exchange(slots_, BulkVector<Slot>(count))) {
            if (slot.offset != none) find(slot.digest) = slot;
        }
    }

    BulkVector<Slot> slots_;
    std::size_t size_ = 0;
};

}  // namespace tilewright
