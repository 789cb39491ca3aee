#include "alg/vector/sort/run.h"

#include <bit>

#include "frmts/port/sort.h"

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

void RunBuilder::write_zoom(int zoom) {
    ZoomPieces& pieces = zooms_[zoom];
    BulkVector<Item>& items = pieces.items;
    // A key is a tile's place in its zoom, above the item's position.
    const int position_bits = static_cast<int>(std::bit_width(items.size()));
    keys_.resize(items.size());
    for (std::size_t i = 0; i < items.size(); ++i) {
        keys_[i] = (items[i].span.first - first_index(zoom)) << position_bits | i;
    }
    sort_keys(keys_);
    const auto item_of = [&](std::uint64_t key) -> const Item& {
        return items[key & ((std::uint64_t{1} << position_bits) - 1)];
    };

    for (auto at = keys_.begin(); at != keys_.end();) {
        Group group{item_of(*at).span, 0, {}};
        std::size_t size = 0;
        auto end = at;
        for (; end != keys_.end() && item_of(*end).span == group.span; ++end) {
            group.count += item_of(*end).count;
            size += item_of(*end).size;
        }
        std::uint8_t* to = group.put_head(sorted_.room_for(Group::longest_head + size), size);
        for (; at != end; ++at) {
            to = put_bytes(to,
                           pieces.records.view().subspan(item_of(*at).offset, item_of(*at).size));
        }
        sorted_.commit(to);
    }
    items.clear();
    pieces.records.clear();
}

Block RunBuilder::take() {
    sorted_.clear();
    for (int zoom = 0; zoom <= highest_zoom; ++zoom) write_zoom(zoom);
    size_ = 0;
    return to_block(sorted_.view());
}

}  // namespace tilewright::vector
