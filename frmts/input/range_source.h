// Something that gives parts of a remote file, at the price of a request for each.
#pragma once

#include "frmts/port/error.h"
#include "frmts/port/file.h"

namespace tilewright {

/// What opening a remote file fetches, and the least that a later read does. GDAL's is the same.
inline constexpr std::uint64_t remote_block = 16384;

constexpr Section in_whole_blocks(Section part) {
    const std::uint64_t start = part.offset / remote_block * remote_block;
    return {start, (part.end() + remote_block - 1) / remote_block * remote_block - start};
}

inline constexpr std::size_t requests_at_once = 32;

/// The server has the file, but gives it only whole.
class NoRanges : public IoError {
  public:
    using IoError::IoError;
};

/// The server now has another version of the file.
class FileReplaced : public IoError {
  public:
    explicit FileReplaced(const std::string& path)
        : IoError(
              "{} was replaced on the server while it was being read; open it again. If it only "
              "has "
              "mirrors that differ in their ETag, set TILEWRIGHT_CHECK_REMOTE=NO",
              path) {}
};

class RangeSource {
  public:
    virtual ~RangeSource() = default;

    virtual std::uint64_t size() const = 0;

    /// `parts` ascend, and lie inside the file. Several are in flight at a time, and one that fails
    /// is tried again. No thread outlives the call.
    virtual std::vector<Bytes> fetch(std::span<const Section> parts) = 0;

    /// Asks the server whether it now has another version.
    virtual bool has_changed() = 0;
};

}  // namespace tilewright
