// A file on a server, with a cache of what has arrived and read-ahead for a caller that reads on.
#pragma once

#include <map>

#include "frmts/input/input_file.h"
#include "frmts/input/range_source.h"
#include "frmts/port/limits.h"

namespace tilewright {

class RemoteFile : public InputFile {
  public:
    static constexpr std::size_t cache_bytes = 64 * limits::mebibyte;

    RemoteFile(std::string path, std::unique_ptr<RangeSource> source);

    const std::string& path() const override { return path_; }
    std::uint64_t size() override { return source_->size(); }
    std::size_t read_some(std::uint64_t offset, std::span<std::uint8_t> into) override;
    std::vector<Bytes> read_parts(std::span<const Section> parts) override;

    /// Whether reading this would cost no request.
    bool holds(Section part);

    /// Brings ascending parts that do not overlap into the cache, all together.
    void fetch(std::span<const Section> parts);

    /// Asks the server whether it now has another version.
    bool has_changed() { return source_->has_changed(); }

  private:
    struct Extent {
        Bytes bytes;
        std::uint64_t used = 0;  ///< The value of clock_ when it was last needed.
    };

    void find_missing(Section part, std::vector<Section>& missing);
    void forget(Section part);
    void make_room(std::uint64_t bytes);
    Section with_read_ahead(Section part);

    std::string path_;
    std::unique_ptr<RangeSource> source_;
    std::map<std::uint64_t, Extent> extents_;  ///< By offset. They do not overlap.
    std::uint64_t cached_ = 0;
    std::uint64_t clock_ = 0;
    Section latest_read_;
    int reads_in_a_row_ = 0;
    bool has_strayed_ = false;
};

}  // namespace tilewright
