// Blocks of bytes in a temporary file, which is created on the first write.
#pragma once

#include <mutex>
#include <optional>

#include "alg/vector/sort/run.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright::vector {

inline ByteBuffer read_section(File& file, Section section) {
    ByteBuffer bytes;
    std::uint8_t* const start = bytes.room_for(section.length);
    file.read(section.offset, {start, section.length});
    bytes.commit(start + section.length);
    return bytes;
}

/// Any thread may use it.
class BlockFile {
  public:
    struct Location {
        std::uint64_t offset;
        std::size_t size;
    };

    explicit BlockFile(const std::string& scratch) : temp_(scratch) {}

    Location write(ByteView block) {
        const std::lock_guard lock(mutex_);
        if (!file_) file_.emplace(temp_.path(), File::Mode::Create);
        file_->write(size_, block);
        file_->flush();
        size_ += block.size();
        return {size_ - block.size(), block.size()};
    }

    Block read(Location location) {
        const std::lock_guard lock(mutex_);
        return share(read_section(*file_, {location.offset, location.size}));
    }

  private:
    std::mutex mutex_;
    TempPath temp_;
    std::optional<File> file_;
    std::uint64_t size_ = 0;
};

}  // namespace tilewright::vector
