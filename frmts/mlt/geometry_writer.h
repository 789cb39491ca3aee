// Writing the geometry column of a layer (MLT, Geometry Column).
#pragma once

#include <array>

#include "frmts/mlt/dictionary.h"
#include "frmts/mlt/stream_writer.h"
#include "frmts/mvt/geometry.h"

namespace tilewright::mlt {

/// Keeps its memory from layer to layer.
class GeometryWriter {
  public:
    void clear();

    /// Takes commands from mvt::put_geometry(), and checks nothing. MLT has no feature without
    /// geometry, so that becomes a multipoint without points.
    void add(mvt::GeometryType type, ByteView commands);

    std::size_t features() const { return shapes_.size(); }

    void write(ByteBuffer& out, StreamWriter& streams);

  private:
    void add_shape(Shape single, std::size_t members);
    bool repeats_vertices(std::uint64_t one_in);
    bool write_with_dictionary(StreamWriter& streams);

    std::vector<std::uint32_t> shapes_;
    std::vector<std::uint32_t> member_counts_;  ///< Of each multipoint, multiline and multipolygon.
    std::vector<std::uint32_t> ring_counts_;    ///< Of each polygon.
    std::vector<std::uint32_t> path_lengths_;   ///< Of each line and ring.
    ByteBuffer vertices_;                       ///< As varints of their deltas.
    std::size_t vertex_count_ = 0;
    std::array<std::uint32_t, 2> last_{};

    Dictionary<std::uint64_t> dictionary_;  ///< With y in the high half.
    ByteBuffer deltas_;
    ByteBuffer with_dictionary_;
};

}  // namespace tilewright::mlt
