// Making the disk fill up at a chosen moment, by standing in for the C library's write calls.
#pragma once

#include <string>

namespace tilewright::test {

/// While it lives, the nth write, flush, sync or rename under a folder fails, counting from 1.
class FailingWrite {
  public:
    FailingWrite(const std::string& folder, int nth);
    ~FailingWrite();
    FailingWrite(const FailingWrite&) = delete;
    FailingWrite& operator=(const FailingWrite&) = delete;

    /// False if there were not that many.
    static bool has_struck();
};

}  // namespace tilewright::test
