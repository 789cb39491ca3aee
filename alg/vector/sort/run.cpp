#include "alg/vector/sort/run.h"

#include <algorithm>

namespace tilewright::vector {

void RunBuilder::add(int zoom, TileSpan span, ByteView head, ByteView geometry) {
    ZoomPieces& pieces = zooms_[zoom];
    const std::size_t offset = pieces.records.size();
    std::uint8_t* to =
        put_bytes(pieces.records.room_for(head.size() + max_varint_size + geometry.size()), head);
    pieces.records.commit(put_bytes(put_varint(to, geometry.size()), geometry));
    const auto size = static_cast<std::uint32_t>(pieces.records.size() - offset);
    size_ += size;

    if (!pieces.items.empty() && pieces.items.back().span == span) {
        ++pieces.items.back().count;
        pieces.items.back().size += size;
    } else {
        pieces.items.push_back({span, offset, 1, size});
        size_ += sizeof(Item);
    }
}

void RunBuilder::write_zoom(ZoomPieces& pieces) {
    BulkVector<Item>& items = pieces.items;
    std::sort(items.begin(), items.end(), [](const Item& a, const Item& b) {
        return a.span.first != b.span.first ? a.span.first < b.span.first : a.offset < b.offset;
    });
    for (auto at = items.begin(); at != items.end();) {
        Group group{at->span, 0, {}};
        std::size_t size = 0;
        auto end = at;
        for (; end != items.end() && end->span == group.span; ++end) {
            group.count += end->count;
            size += end->size;
        }
        std::uint8_t* to = group.put_head(sorted_.room_for(Group::longest_head + size), size);
        for (; at != end; ++at) {
            to = put_bytes(to, pieces.records.view().subspan(at->offset, at->size));
        }
        sorted_.commit(to);
    }
    items.clear();
    pieces.records.clear();
}

Block RunBuilder::take() {
    sorted_.clear();
    for (ZoomPieces& pieces : zooms_) write_zoom(pieces);
    size_ = 0;
    return to_block(sorted_.view());
}

}  // namespace tilewright::vector
