#include "frmts/mlt/geometry_column.h"

#include <algorithm>

#include "frmts/mlt/strings.h"
#include "frmts/mlt/triangles.h"

namespace tilewright::mlt {
namespace {

/// Hands out the values of a stream of lengths.
class Lengths {
  public:
    Lengths(std::span<const std::uint32_t> values, const char* what)
        : values_(values), what_(what) {}

    std::uint32_t next() {
        if (values_.empty()) refuse("few");
        return std::exchange(values_, values_.subspan(1)).front();
    }

    void expect_end() const {
        if (!values_.empty()) refuse("many");
    }

  private:
    [[noreturn]] void refuse(const char* amount) const {
        throw FormatError("it has too {} lengths of {} (MLT, Topology Encoding)", amount, what_);
    }

    std::span<const std::uint32_t> values_;
    const char* what_;
};

[[noreturn]] void refuse_vertices() {
    throw FormatError("the tile is past the limit of {} vertices", limits::vertices_in_tile);
}

/// Gathers bits 0, 2, 4 and so on.
std::uint32_t even_bits(std::uint32_t code) {
    code &= 0x55555555;
    code = (code | code >> 1) & 0x33333333;
    code = (code | code >> 2) & 0x0F0F0F0F;
    code = (code | code >> 4) & 0x00FF00FF;
    return (code | code >> 8) & 0xFFFF;
}

mvt::Point point_of(std::uint32_t x, std::uint32_t y) {
    return {static_cast<std::int32_t>(x), static_cast<std::int32_t>(y)};
}

bool is_polygon(std::uint32_t shape) {
    return shape == Polygon || shape == MultiPolygon;
}

}  // namespace

void GeometryColumn::decode(std::span<const Stream> streams, StreamDecoder& decoder) {
    decoder.integers(streams[0], false, shapes_);
    for (const std::uint32_t shape : shapes_) {
        if (shape > MultiPolygon) {
            throw FormatError("a feature has the unknown type {} (MLT, Geometry Types)", shape);
        }
    }

    geometry_lengths_.clear();
    part_lengths_.clear();
    ring_lengths_.clear();
    static constexpr Stream no_values;
    const Stream* vertices = &no_values;
    const Stream* offsets = nullptr;
    const Stream* triangle_counts = nullptr;
    const Stream* triangle_indices = nullptr;
    for (const Stream& stream : streams.subspan(1)) {
        if (stream.type == StreamType::GeometryLengths) {
            decoder.integers(stream, false, geometry_lengths_);
        } else if (stream.type == StreamType::PartLengths) {
            decoder.integers(stream, false, part_lengths_);
        } else if (stream.type == StreamType::RingLengths) {
            decoder.integers(stream, false, ring_lengths_);
        } else if (stream.type == StreamType::Vertices || stream.type == StreamType::MortonCodes) {
            vertices = &stream;
        } else if (stream.type == StreamType::VertexOffsets) {
            offsets = &stream;
        } else if (stream.type == StreamType::TriangleCounts) {
            triangle_counts = &stream;
        } else if (stream.type == StreamType::TriangleIndices) {
            triangle_indices = &stream;
        } else {
            throw FormatError("a stream of type {:#04x} is out of place (MLT, Binary Structure)",
                              static_cast<unsigned>(stream.type));
        }
    }

    paths_.ends.clear();
    is_hole_.clear();
    first_paths_.assign(1, 0);
    decode_vertices(*vertices, offsets, decoder);
    // Where there are rings, the triangles say nothing more.
    if (triangle_counts != nullptr && triangle_indices != nullptr && part_lengths_.empty() &&
        std::ranges::all_of(shapes_, is_polygon)) {
        trace_triangles(*triangle_counts, *triangle_indices, decoder);
    } else {
        split_into_paths();
    }
}

void GeometryColumn::decode_vertices(const Stream& buffer, const Stream* offsets,
                                     StreamDecoder& decoder) {
    const bool has_codes = is_morton(buffer.logical);
    const std::uint64_t count = has_codes ? buffer.count : buffer.count / 2;
    if (std::max(count, offsets != nullptr ? offsets->count : 0) > limits::vertices_in_tile) {
        refuse_vertices();
    }
    if (!has_codes) expect_count(buffer, 2 * count);
    decoder.integers(buffer, true, words_);

    BulkVector<mvt::Point>& points = offsets != nullptr ? dictionary_ : paths_.points;
    points.resize(count);
    if (has_codes) {
        const std::uint32_t shift = buffer.morton_shift;
        for (std::size_t i = 0; i < count; ++i) {
            points[i] = point_of(even_bits(words_[i]) - shift, even_bits(words_[i] >> 1) - shift);
        }
    } else {
        for (std::size_t i = 0; i < count; ++i) {
            points[i] = point_of(words_[2 * i], words_[2 * i + 1]);
        }
    }
    if (offsets == nullptr) return;
    read_offsets(*offsets, count, decoder, words_);
    paths_.points.resize(words_.size());
    for (std::size_t i = 0; i < words_.size(); ++i) paths_.points[i] = dictionary_[words_[i]];
}

void GeometryColumn::split_into_paths() {
    Lengths geometries(geometry_lengths_, "geometries");
    Lengths parts(part_lengths_, "parts");
    Lengths rings(ring_lengths_, "rings");
    // Lines give their place among the parts to polygons, if there are any.
    Lengths& lines = ring_lengths_.empty() ? parts : rings;

    const std::size_t vertices = paths_.points.size();
    std::size_t end = 0;
    const auto add_path = [&](std::uint32_t length, bool is_hole) {
        if (length > vertices - end) {
            throw FormatError("its lengths ask for more than its {} vertices", vertices);
        }
        paths_.ends.push_back(static_cast<std::uint32_t>(end += length));
        is_hole_.push_back(is_hole ? 1 : 0);
    };
    for (const std::uint32_t shape : shapes_) {
        std::uint32_t members = shape >= MultiPoint ? geometries.next() : 1;
        if (shape == Point || shape == MultiPoint) {
            add_path(members, false);
        } else if (!is_polygon(shape)) {
            for (; members > 0; --members) add_path(lines.next(), false);
        } else {
            for (; members > 0; --members) {
                const std::uint32_t count = parts.next();
                for (std::uint32_t i = 0; i < count; ++i) add_path(rings.next(), i > 0);
            }
        }
        first_paths_.push_back(static_cast<std::uint32_t>(paths_.size()));
    }
    for (const Lengths* lengths : {&geometries, &parts, &rings}) lengths->expect_end();
    if (end != vertices) {
        throw FormatError("its lengths account for {} of its {} vertices", end, vertices);
    }
}

/// A feature's indices count from its own first vertex, so the highest says where the next starts.
void GeometryColumn::trace_triangles(const Stream& counts, const Stream& indices,
                                     StreamDecoder& decoder) {
    expect_count(counts, shapes_.size());
    if (indices.count > limits::vertices_in_tile) refuse_vertices();
    decoder.integers(counts, false, part_lengths_);
    decoder.integers(indices, false, words_);
    std::swap(dictionary_, paths_.points);
    paths_.clear();

    std::span<const mvt::Point> vertices = dictionary_;
    std::span<const std::uint32_t> corners = words_;
    const auto refuse = [] {
        throw FormatError("it has triangles without rings, and they do not match its vertices");
    };
    for (const std::size_t triangles : part_lengths_) {
        if (triangles > corners.size() / 3) refuse();
        const std::span<const std::uint32_t> own = corners.first(3 * triangles);
        const std::size_t used = own.empty() ? 0 : std::size_t{std::ranges::max(own)} + 1;
        if (used > vertices.size()) refuse();
        trace_outline(vertices.first(used), own, paths_);
        vertices = vertices.subspan(used);
        corners = corners.subspan(own.size());
        first_paths_.push_back(static_cast<std::uint32_t>(paths_.size()));
    }
    if (!vertices.empty() || !corners.empty()) refuse();
    for (std::size_t ring = 0; ring < paths_.size(); ++ring) {
        is_hole_.push_back(twice_area<double>(paths_[ring]) < 0 ? 1 : 0);
    }
}

void GeometryColumn::read(std::size_t feature, mvt::Geometry& out,
                          std::size_t most_vertices) const {
    out.clear();
    const mvt::GeometryType own_type = type(feature);
    if (own_type == mvt::GeometryType::Unknown) return;
    bool has_shell = false;
    for (std::size_t i = first_paths_[feature]; i < first_paths_[feature + 1]; ++i) {
        const std::span<const mvt::Point> path = paths_[i];
        if (out.points.size() + path.size() > most_vertices) refuse_vertices();
        const bool is_hole = is_hole_[i] != 0;
        if (is_hole && !has_shell) continue;
        out.points.insert(out.points.end(), path.begin(), path.end());
        if (own_type != mvt::GeometryType::Polygon) {
            out.end_path(static_cast<std::size_t>(own_type));
            continue;
        }
        const std::size_t ring = out.size();
        end_ring(out);
        const bool is_kept = out.size() > ring;
        if (!is_hole) has_shell = is_kept;
        const double area = is_kept ? twice_area<double>(out[ring]) : 0;
        if (is_hole ? area > 0 : area < 0) {
            std::reverse(out.points.begin() + out.start(ring) + 1, out.points.end());
        }
    }
}

}  // namespace tilewright::mlt
