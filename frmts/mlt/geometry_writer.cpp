#include "frmts/mlt/geometry_writer.h"

namespace tilewright::mlt {
namespace {

/// Both formats store a vertex as the same two varints, so most bytes are only copied. What differs
/// is a feature's first vertex, which MVT counts from the origin and MLT from the feature before.
class VertexCopier {
  public:
    VertexCopier(ByteView commands, std::array<std::uint32_t, 2> last, std::uint8_t* to)
        : in_(commands), to_(to), x_(last[0]), y_(last[1]) {}

    bool done() const { return in_.done(); }
    std::uint8_t* end() const { return to_; }
    std::array<std::uint32_t, 2> last() const { return {x_, y_}; }

    std::uint32_t next_command() { return static_cast<std::uint32_t>(in_.varint() >> 3); }

    void copy_first() {
        for (std::uint32_t* axis : {&x_, &y_}) {
            const std::uint32_t value = delta();
            to_ = put_varint(to_, zigzag(value - std::exchange(*axis, value)));
        }
    }

    /// With `measures`, returns twice the area of the ring that starts at the vertex before.
    template <bool measures>
    std::int64_t copy(std::uint32_t count) {
        const std::uint8_t* const start = in_.position();
        // Unsigned sums wrap.
        std::uint64_t x = 0;
        std::uint64_t y = 0;
        std::uint64_t area = 0;
        for (; count > 0; --count) {
            const auto dx = static_cast<std::uint64_t>(static_cast<std::int32_t>(delta()));
            const auto dy = static_cast<std::uint64_t>(static_cast<std::int32_t>(delta()));
            if (measures) area += x * dy - y * dx;
            x += dx;
            y += dy;
        }
        x_ += static_cast<std::uint32_t>(x);
        y_ += static_cast<std::uint32_t>(y);
        to_ = put_bytes(to_, {start, in_.position()});
        return static_cast<std::int64_t>(area);
    }

  private:
    std::uint32_t delta() { return unzigzag(static_cast<std::uint32_t>(in_.varint())); }

    RecordReader in_;
    std::uint8_t* to_;
    std::uint32_t x_;
    std::uint32_t y_;
};

}  // namespace

void GeometryWriter::clear() {
    shapes_.clear();
    member_counts_.clear();
    ring_counts_.clear();
    path_lengths_.clear();
    vertices_.clear();
    vertex_count_ = 0;
    last_ = {};
}

void GeometryWriter::add_shape(Shape single, std::size_t members) {
    shapes_.push_back(members == 1 ? single : single + MultiPoint);
    if (members != 1) member_counts_.push_back(static_cast<std::uint32_t>(members));
}

void GeometryWriter::add(mvt::GeometryType type, ByteView commands) {
    if (commands.empty() || type == mvt::GeometryType::Unknown) return add_shape(Point, 0);
    VertexCopier in(commands, last_, vertices_.room_for(commands.size() + 2 * max_varint_size));
    const std::uint32_t first_count = in.next_command();
    in.copy_first();
    vertex_count_ += first_count;
    if (type == mvt::GeometryType::Point) {
        if (first_count > 1) in.copy<false>(first_count - 1);
        add_shape(Point, first_count);
    } else {
        std::size_t members = 0;
        // Version 1 of MVT let shells run either way, so the first ring says which way they do.
        std::int64_t first_area = 0;
        while (true) {
            const std::uint32_t count = in.next_command();
            path_lengths_.push_back(1 + count);
            vertex_count_ += count;
            if (type == mvt::GeometryType::Line) {
                in.copy<false>(count);
                ++members;
            } else {
                const std::int64_t area = in.copy<true>(count);
                in.next_command();
                if (first_area == 0) first_area = area;
                if (members == 0 || (area != 0 && (area > 0) == (first_area > 0))) {
                    ring_counts_.push_back(0);
                    ++members;
                }
                ++ring_counts_.back();
            }
            if (in.done()) break;
            in.copy<false>(in.next_command());
            ++vertex_count_;
        }
        add_shape(type == mvt::GeometryType::Line ? Line : Polygon, members);
    }
    vertices_.commit(in.end());
    last_ = in.last();
}

void GeometryWriter::write(ByteBuffer& out, StreamWriter& streams) const {
    // Where there are no polygons, the lengths of lines take the place of their counts of rings.
    const std::array<std::pair<StreamType, std::span<const std::uint32_t>>, 3> lengths{{
        {StreamType::GeometryLengths, member_counts_},
        {StreamType::PartLengths, ring_counts_},
        {ring_counts_.empty() ? StreamType::PartLengths : StreamType::RingLengths, path_lengths_},
    }};
    std::size_t count = 2;
    for (const auto& [type, values] : lengths) count += values.empty() ? 0 : 1;
    put_number(out, count);
    // The types are known by coming first. This is the role that other encoders give them.
    streams.put_integers(out, StreamType::Lengths, shapes_);
    for (const auto& [type, values] : lengths) {
        if (!values.empty()) streams.put_integers(out, type, values);
    }
    // MapLibre's first decoder never ends if it has to add up no deltas.
    put_stream(out, StreamType::Vertices,
               vertex_count_ > 0 ? Logical::ComponentwiseDelta : Logical::None, Physical::Varint,
               2 * vertex_count_, vertices_.view());
}

}  // namespace tilewright::mlt
