#include "alg/vector/sort/run.h"

#include <algorithm>

namespace tilewright::vector {

void RunBuilder::add(int zoom, TileSpan span, ByteView head, ByteView geometry) {
    Level& level = levels_[zoom];
    const std::size_t offset = level.records.size();
    std::uint8_t* to =
        put_bytes(level.records.room_for(head.size() + max_varint_size + geometry.size()), head);
    level.records.commit(put_bytes(put_varint(to, geometry.size()), geometry));
    const auto size = static_cast<std::uint32_t>(level.records.size() - offset);
    size_ += size;

    if (!level.items.empty() && level.items.back().span == span) {
        ++level.items.back().count;
        level.items.back().size += size;
    } else {
        level.items.push_back({span, offset, 1, size});
        size_ += sizeof(Item);
    }
}

void RunBuilder::write_level(Level& level) {
    std::vector<Item>& items = level.items;
    std::sort(items.begin(), items.end(), [](const Item& a, const Item& b) {
        return a.span.first != b.span.first ? a.span.first < b.span.first : a.offset < b.offset;
    });
    for (auto at = items.begin(); at != items.end();) {
        Group group{at->span, 0, {}};
        joined_.clear();
        for (; at != items.end() && at->span == group.span; ++at) {
            group.count += at->count;
            joined_.append(level.records.view().subspan(at->offset, at->size));
        }
        group.records = joined_.view();
        group.write(sorted_);
    }
    items.clear();
    level.records.clear();
}

Block RunBuilder::take() {
    sorted_.clear();
    for (Level& level : levels_) write_level(level);
    size_ = 0;
    return to_block(sorted_.view());
}

}  // namespace tilewright::vector
