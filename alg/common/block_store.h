// Numbered blocks of one size that can be rewritten: in memory up to a budget, on disk past it.
#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "alg/common/resources.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright {

/// Any thread may use it, as GDAL's block cache requires.
class BlockStore {
  public:
    BlockStore(std::size_t budget, const std::string& scratch) : budget_(budget), temp_(scratch) {}

    void put(std::uint64_t key, std::span<const std::byte> block);

    /// Returns false, and leaves `block` alone, if there is none.
    bool get(std::uint64_t key, std::span<std::byte> block);

    bool contains(std::uint64_t key) const { return has_any(key, key); }

    /// Whether there is a key from `first` to `last`.
    bool has_any(std::uint64_t first, std::uint64_t last) const;

    /// Ascending.
    std::vector<std::uint64_t> keys() const;

  private:
    struct Place {
        Bytes in_memory;
        std::uint64_t offset = 0;
    };

    mutable std::mutex mutex_;
    std::size_t budget_;
    std::map<std::uint64_t, Place> places_;
    TempPath temp_;
    std::optional<File> file_;
    std::uint64_t file_size_ = 0;
};

}  // namespace tilewright
