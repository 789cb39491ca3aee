// Blocks that have to wait: in memory up to a budget, and on disk past it.
#pragma once

#include <variant>

#include "alg/vector/sort/block_file.h"

namespace tilewright::vector {

class Parking {
  public:
    /// It holds the memory of a block that is not on disk.
    using Ticket = std::variant<Block, BlockFile::Place>;

    Parking(std::size_t budget, const std::string& scratch) : room_(budget), file_(scratch) {}

    Ticket park(Block block) {
        if (block->size() > room_) return file_.write(*block);
        room_ -= block->size();
        return block;
    }

    Block fetch(const Ticket& ticket) {
        const Block* in_memory = std::get_if<Block>(&ticket);
        return in_memory != nullptr ? *in_memory : file_.read(std::get<BlockFile::Place>(ticket));
    }

    /// Fetches a block for the last time, which makes room for another.
    Block take(Ticket& ticket) {
        Block block = fetch(ticket);
        if (std::holds_alternative<Block>(ticket)) room_ += block->size();
        ticket = Block();
        return block;
    }

  private:
    std::size_t room_;
    BlockFile file_;
};

}  // namespace tilewright::vector
