// Blocks of bytes parked in a temporary file, which exists only once it is needed.
#pragma once

#include <optional>

#include "alg/vector/sort/run.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright::vector {

class BlockFile {
  public:
    struct Place {
        std::uint64_t offset;
        std::size_t size;
    };

    explicit BlockFile(const std::string& scratch) : temp_(scratch) {}

    Place write(ByteView block) {
        if (!file_) file_.emplace(temp_.path(), File::Mode::Create);
        file_->write(size_, block);
        file_->flush();
        size_ += block.size();
        return {size_ - block.size(), block.size()};
    }

    Block read(Place place) {
        return std::make_shared<const Bytes>(file_->read(place.offset, place.size));
    }

  private:
    TempPath temp_;
    std::optional<File> file_;
    std::uint64_t size_ = 0;
};

}  // namespace tilewright::vector
