// Blocks of bytes in a temporary file, which is created on the first write.
#pragma once

#include <optional>

#include "alg/vector/sort/run.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright::vector {

class BlockFile {
  public:
    struct Location {
        std::uint64_t offset;
        std::size_t size;
    };

    explicit BlockFile(const std::string& scratch) : temp_(scratch) {}

    Location write(ByteView block) {
        if (!file_) file_.emplace(temp_.path(), File::Mode::Create);
        file_->write(size_, block);
        file_->flush();
        size_ += block.size();
        return {size_ - block.size(), block.size()};
    }

    Block read(Location location) {
        return std::make_shared<const Bytes>(file_->read(location.offset, location.size));
    }

  private:
    TempPath temp_;
    std::optional<File> file_;
    std::uint64_t size_ = 0;
};

}  // namespace tilewright::vector
