// An archive's file that is open for reading, on a disk or on a server.
#pragma once

#include <memory>

#include "frmts/port/file.h"

namespace tilewright {

/// All its bytes belong to one version of the file: a read fails rather than give later ones. One
/// thread at a time may use it.
class InputFile {
  public:
    virtual ~InputFile() = default;

    virtual const std::string& path() const = 0;
    virtual std::uint64_t size() = 0;

    /// Reads up to the end of the file, and returns how many bytes that was. Any other shortfall is
    /// an IoError.
    virtual std::size_t read_some(std::uint64_t offset, std::span<std::uint8_t> into) = 0;

    /// Ascending parts. From a server they are requested together, and to the byte.
    virtual std::vector<Bytes> read_parts(std::span<const Section> parts);

    /// All of `part`, or it throws.
    Bytes read(Section part);
};

/// `path` is a URL, or anything that GDAL can open.
std::unique_ptr<InputFile> open_input(const std::string& path);

}  // namespace tilewright
