// Making sure that all the bytes read from a file belong to one version of it.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "frmts/port/file.h"

namespace tilewright {

class VersionCheck {
  public:
    virtual ~VersionCheck() = default;

    /// Runs `access`, which opens the file or reads `bytes` of it and says whether that worked.
    /// Throws an IoError if the file is not the version that it was at first.
    virtual void run(Section bytes, const std::function<bool()>& access) = 0;
};

/// For a local file that is open. Another file may take its name, but it must not be overwritten.
std::unique_ptr<VersionCheck> check_local_version(const std::string& path, int descriptor);

/// For a remote file that is about to be opened. Null if the server says nothing about versions.
std::unique_ptr<VersionCheck> check_remote_version(const std::string& path,
                                                   std::function<void()> reopen);

}  // namespace tilewright
