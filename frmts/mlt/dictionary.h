// Gathering the distinct values of a column, in the order of their first use.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace tilewright::mlt {

/// Keeps its memory from column to column.
template <class Value>
class Dictionary {
  public:
    std::vector<Value> entries;
    std::vector<std::uint32_t> offsets;  ///< For each value that was added, its entry.

    /// Starts again, for at most `count` values.
    void reset(std::size_t count) {
        entries.clear();
        offsets.clear();
        shift_ = 63 - static_cast<int>(std::bit_width(count));
        slots_.assign((std::size_t{1} << (64 - shift_)) + most_probes, 0);
    }

    /// The high bits of the hash are used.
    void add(const Value& value, std::uint64_t hash) {
        std::uint32_t* slot = &slots_[hash >> shift_];
        for (const std::uint32_t* end = slot + most_probes; *slot != 0 && slot != end; ++slot) {
            if (entries[*slot - 1] == value) return offsets.push_back(*slot - 1);
        }
        offsets.push_back(static_cast<std::uint32_t>(entries.size()));
        entries.push_back(value);
        *slot = static_cast<std::uint32_t>(entries.size());
    }

  private:
    /// Values that were made to collide cannot make this slow. They only get several entries.
    static constexpr std::size_t most_probes = 64;

    std::vector<std::uint32_t> slots_;  ///< Positions in `entries`, plus one.
    int shift_ = 63;
};

}  // namespace tilewright::mlt
