#include "alg/copy/estimate.h"

#include <deque>
#include <unordered_set>

#include "alg/common/counting_cursor.h"
#include "alg/copy/copy.h"

namespace tilewright::copy {
namespace {

/// A set that is small and quick when most offsets come in ascending order, as they do.
class SeenOffsets {
  public:
    /// Returns whether it is new.
    bool add(std::uint64_t offset) {
        if (ascending_.empty() || offset > ascending_.back()) {
            ascending_.push_back(offset);
            return true;
        }
        return !std::ranges::binary_search(ascending_, offset) && others_.insert(offset).second;
    }

  private:
    std::deque<std::uint64_t> ascending_;
    std::unordered_set<std::uint64_t> others_;
};

}  // namespace

Estimate estimate(std::span<TileReader* const> readers, const Request& request,
                  const OptionValues& values, const Progress& progress) {
    Estimate result;
    const bool is_plain = readers.size() == 1 && request.filter.empty() && values.given().empty() &&
                          request.container != Container::Folder &&
                          container_of(*readers[0]) != Container::Folder;
    result.is_rewritten = !is_plain && would_rewrite_tiles(readers, request, values);
    ReadingProgress reading(total_size(readers), progress);
    std::vector<TileSpan> all;
    for (TileReader* reader : readers) {
        const std::vector<int> zooms = reader->zooms();
        if (zooms.empty()) continue;
        SeenOffsets seen;
        reader->measure(request.spans(request.zooms.shared_with({zooms.front(), zooms.back()})),
                        [&](const StoredSize& size) {
                            result.tiles += size.span.count;
                            result.bytes += size.span.count * size.bytes;
                            if (!size.offset || seen.add(*size.offset)) {
                                result.distinct_bytes += size.bytes;
                            }
                            if (readers.size() > 1) all.push_back(size.span);
                            reading.add(size.bytes);
                        });
    }
    if (readers.size() == 1) return result;

    std::ranges::sort(all, {}, &TileSpan::first);
    std::vector<TileSpan> united;
    for (const TileSpan span : all) extend(united, span);
    result.tiles = 0;
    for (const TileSpan span : united) result.tiles += span.count;
    return result;
}

}  // namespace tilewright::copy
