// Advisory locks on ranges of a local file, which no close() elsewhere in the process can cancel.
#pragma once

#include <memory>
#include <string>

#include "frmts/port/file.h"
#include "frmts/port/platform.h"

namespace tilewright {

/// These are open file description locks. They conflict with ordinary POSIX locks, so they work
/// with SQLite in any process. But a process loses its ordinary locks on a file whenever it closes
/// any descriptor of that file, and GDAL opens and closes a file each time it identifies one.
class ByteLocks {
  public:
    enum class Kind { None, Shared, Exclusive };

    /// Null where the system or the file system has no such locks. Exclusive locks need
    /// `for_writing`.
    static std::unique_ptr<ByteLocks> open(const std::string& path, bool for_writing);

    ~ByteLocks();
    ByteLocks(const ByteLocks&) = delete;
    ByteLocks& operator=(const ByteLocks&) = delete;

    /// Returns false at once if another holder is in the way. A length of 0 has no end.
    bool set(Kind kind, Section bytes);

    /// Whether another holder has an exclusive lock there.
    bool is_taken(Section bytes);

    /// Whether the path still leads to the file that is locked.
    bool is_at_its_path() const;

    struct Descriptor {
        int number = -1;
        bool for_writing = false;
        int process = 0;
        platform::FileStamp file;
    };

  private:
    ByteLocks(std::string path, const Descriptor& descriptor)
        : path_(std::move(path)), descriptor_(descriptor) {}

    int own_descriptor();

    std::string path_;
    Descriptor descriptor_;
};

}  // namespace tilewright
