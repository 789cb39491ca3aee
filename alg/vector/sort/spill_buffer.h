// Holding blocks for later: in memory up to a budget in bytes, and in a temporary file past it.
#pragma once

#include <variant>

#include "alg/vector/sort/block_file.h"

namespace tilewright::vector {

class SpillBuffer {
  public:
    /// Either the block itself, or where it is on disk.
    using Entry = std::variant<Block, BlockFile::Location>;

    SpillBuffer(std::size_t budget, const std::string& scratch) : room_(budget), file_(scratch) {}

    Entry put(Block block) {
        if (block->size() > room_) return file_.write(*block);
        room_ -= block->size();
        return block;
    }

    Block fetch(const Entry& entry) {
        const Block* in_memory = std::get_if<Block>(&entry);
        return in_memory != nullptr ? *in_memory : file_.read(std::get<BlockFile::Location>(entry));
    }

    /// Fetches a block and empties its entry, which returns its memory to the budget.
    Block take(Entry& entry) {
        Block block = fetch(entry);
        if (std::holds_alternative<Block>(entry)) room_ += block->size();
        entry = Block();
        return block;
    }

  private:
    std::size_t room_;
    BlockFile file_;
};

}  // namespace tilewright::vector
