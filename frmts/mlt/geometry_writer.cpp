#include "frmts/mlt/geometry_writer.h"

#include "frmts/mlt/size_estimate.h"

namespace tilewright::mlt {
namespace {

/// With fewer, a dictionary cannot pay for its offsets.
constexpr std::size_t least_vertices_for_dictionary = 32;

constexpr std::size_t vertices_in_sample = 1024;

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

/// Makes the dictionary, and returns whether it saves a fifth of the vertices. With `one_in` above
/// 1, a power of two, it takes only a sample, in which a vertex has all of its repeats.
bool GeometryWriter::repeats_vertices(std::uint64_t one_in) {
    const std::size_t most = std::min(vertex_count_, 2 * vertex_count_ / one_in);
    dictionary_.reset(most);
    std::uint32_t x = 0;
    std::uint32_t y = 0;
    for (RecordReader in(vertices_.view()); !in.done() && dictionary_.offsets.size() < most;) {
        x += unzigzag(static_cast<std::uint32_t>(in.varint()));
        y += unzigzag(static_cast<std::uint32_t>(in.varint()));
        const std::uint64_t vertex = std::uint64_t{y} << 32 | x;
        const std::uint64_t code = vertex * 0x9E3779B97F4A7C15U;
        if ((code >> 32 & (one_in - 1)) == 0) dictionary_.add(vertex, code);
    }
    return 5 * dictionary_.entries.size() < 4 * dictionary_.offsets.size();
}

/// Returns whether that is smaller. It is for neighbouring polygons, which have each border twice:
/// in opposite directions, so that a compressor cannot see it.
///
/// Vertices stay in the order of their first use, not in the Hilbert order that the specification
/// describes and no decoder needs. The offsets then count up along a new border and down along one
/// that a neighbour had, so their deltas are runs.
bool GeometryWriter::write_with_dictionary(StreamWriter& streams) {
    if (ring_counts_.size() < 2 || vertex_count_ < least_vertices_for_dictionary) return false;
    const std::uint64_t one_in = std::bit_ceil(vertex_count_ / vertices_in_sample);
    if ((one_in > 2 && !repeats_vertices(one_in)) || !repeats_vertices(1)) return false;

    const std::size_t distinct = dictionary_.entries.size();
    std::uint8_t* const start = deltas_.room_for(max_varint_size * distinct);
    std::uint8_t* to = start;
    std::uint64_t last = 0;
    for (const std::uint64_t vertex : dictionary_.entries) {
        to = put_varint(to, zigzag(static_cast<std::uint32_t>(vertex - last)));
        to = put_varint(to, zigzag(static_cast<std::uint32_t>((vertex >> 32) - (last >> 32))));
        last = vertex;
    }
    with_dictionary_.clear();
    streams.put_integers(with_dictionary_, StreamType::VertexOffsets, dictionary_.offsets);
    const std::size_t size =
        estimate_compressed_size(with_dictionary_.view()) + estimate_compressed_size({start, to});
    put_stream(with_dictionary_, StreamType::Vertices, Logical::ComponentwiseDelta,
               Physical::Varint, 2 * distinct, {start, to});
    // It is slower to read, so it has to win by more than the error of the estimate.
    return size + size / 16 < estimate_compressed_size(vertices_.view());
}

void GeometryWriter::write(ByteBuffer& out, StreamWriter& streams) {
    const bool has_dictionary = write_with_dictionary(streams);
    // Where there are no polygons, the lengths of lines take the place of their counts of rings.
    const std::array<std::pair<StreamType, std::span<const std::uint32_t>>, 3> lengths{{
        {StreamType::GeometryLengths, member_counts_},
        {StreamType::PartLengths, ring_counts_},
        {ring_counts_.empty() ? StreamType::PartLengths : StreamType::RingLengths, path_lengths_},
    }};
    std::size_t count = has_dictionary ? 3 : 2;
    for (const auto& [type, values] : lengths) count += values.empty() ? 0 : 1;
    put_number(out, count);
    // The types are known by coming first. This is the role that other encoders give them.
    streams.put_integers(out, StreamType::Lengths, shapes_);
    for (const auto& [type, values] : lengths) {
        if (!values.empty()) streams.put_integers(out, type, values);
    }
    if (has_dictionary) return out.append(with_dictionary_.view());
    // MapLibre's first decoder never ends if it has to add up no deltas.
    put_stream(out, StreamType::Vertices,
               vertex_count_ > 0 ? Logical::ComponentwiseDelta : Logical::None, Physical::Varint,
               2 * vertex_count_, vertices_.view());
}

}  // namespace tilewright::mlt
