#include "alg/features/batch.h"

namespace tilewright::vector {

void append_to_batch(ByteBuffer& batch, const Piece& head, ZoomRange zooms,
                     const SourceShape& shape) {
    head.write_head(batch);
    const Shape& paths = shape.paths;
    const ByteView points = bytes_of(paths.points);
    std::uint8_t* to = batch.room_for(2 + max_varint_size * (paths.size() + 1) + points.size());
    to = put_varint(put_varint(put_varint(to, zooms.min), zooms.max), paths.size());
    for (std::size_t i = 0; i < paths.size(); ++i) {
        to = put_varint(
            to, std::uint64_t{paths.ends[i]} << 1 | (shape.is_hole.empty() ? 0 : shape.is_hole[i]));
    }
    batch.commit(put_bytes(to, points));
}

bool BatchReader::next() {
    if (in_.done()) return false;
    const std::uint8_t* start = in_.position();
    head.read_head(in_);
    head_record = {start, in_.position()};
    zooms = {in_.raw<std::uint8_t>(), in_.raw<std::uint8_t>()};

    shape.clear();
    shape.type = head.feature.type;
    for (std::uint64_t paths = in_.varint(); paths > 0; --paths) {
        const std::uint64_t coded = in_.varint();
        shape.paths.ends.push_back(static_cast<std::uint32_t>(coded >> 1));
        shape.is_hole.push_back(coded & 1);
    }
    BulkVector<Coord>& points = shape.paths.points;
    points.resize(shape.paths.ends.back());
    put_bytes(bytes_of(points).data(), in_.bytes(points.size() * sizeof(Coord)));
    return true;
}

}  // namespace tilewright::vector
