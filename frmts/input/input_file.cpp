#include "frmts/input/input_file.h"

#include "frmts/input/http_source.h"
#include "frmts/input/remote_file.h"
#include "frmts/input/vsi_source.h"
#include "frmts/port/error.h"
#include "frmts/port/platform.h"

namespace tilewright {
namespace {

/// Another file may take its name, but it must not be overwritten.
class LocalFile : public InputFile {
  public:
    explicit LocalFile(const std::string& path)
        : file_(path, File::Mode::Read), descriptor_(file_.descriptor()), first_(stamp()) {}

    const std::string& path() const override { return file_.path(); }
    std::uint64_t size() override { return file_.size(); }

    std::size_t read_some(std::uint64_t offset, std::span<std::uint8_t> into) override {
        const std::size_t got = file_.read_some(offset, into);
        if (stamp() != first_) {
            throw IoError("{} was changed while it was being read; open it again", path());
        }
        if (got < into.size() && offset + got < size()) {
            throw IoError("{}: cannot read {} bytes at offset {}: only {} arrived", path(),
                          into.size(), offset, got);
        }
        return got;
    }

  private:
    std::optional<platform::FileStamp> stamp() const {
        return descriptor_ ? platform::stamp_of(*descriptor_) : std::nullopt;
    }

    File file_;
    std::optional<int> descriptor_;
    std::optional<platform::FileStamp> first_;
};

}  // namespace

Bytes InputFile::read(Section part) {
    Bytes bytes(part.length);
    if (read_some(part.offset, bytes) < bytes.size()) {
        throw IoError("{}: cannot read {} bytes at offset {}: the file ends before that", path(),
                      part.length, part.offset);
    }
    return bytes;
}

std::vector<Bytes> InputFile::read_parts(std::span<const Section> parts) {
    std::vector<Bytes> contents;
    for (const Section& part : parts) contents.push_back(read(part));
    return contents;
}

std::unique_ptr<InputFile> open_input(const std::string& path) {
    if (!is_remote_path(path)) return std::make_unique<LocalFile>(path);
    return std::make_unique<RemoteFile>(
        path, is_plain_http(path) ? open_http_source(path) : open_vsi_source(path));
}

}  // namespace tilewright
