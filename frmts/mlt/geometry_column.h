// Decoding the geometry column of a layer (MLT, Geometry Column).
#pragma once

#include "frmts/mlt/stream.h"
#include "frmts/mvt/geometry.h"

namespace tilewright::mlt {

/// Keeps its memory from layer to layer.
class GeometryColumn {
  public:
    void decode(std::span<const Stream> streams, StreamDecoder& decoder);

    /// A multipoint without points stands for a feature without geometry, whose type is unknown.
    mvt::GeometryType type(std::size_t feature) const {
        if (shapes_[feature] == MultiPoint && paths_[first_paths_[feature]].empty()) {
            return mvt::GeometryType::Unknown;
        }
        return static_cast<mvt::GeometryType>(shapes_[feature] % 3 + 1);
    }

    /// As mvt::decode_geometry(). MLT says which rings are shells, and not which way they run, so
    /// a ring is reversed where it runs the wrong way for MVT.
    void read(std::size_t feature, mvt::Geometry& out, std::size_t most_vertices) const;

  private:
    void decode_vertices(const Stream& buffer, const Stream* offsets, StreamDecoder& decoder);
    void split_into_paths();
    void trace_triangles(const Stream& counts, const Stream& indices, StreamDecoder& decoder);

    std::vector<std::uint32_t> shapes_;
    mvt::Geometry paths_;                     ///< Of all features. Some may be empty.
    std::vector<std::uint8_t> is_hole_;       ///< For each path.
    std::vector<std::uint32_t> first_paths_;  ///< For each feature, and for the end.

    std::vector<std::uint32_t> geometry_lengths_;
    std::vector<std::uint32_t> part_lengths_;
    std::vector<std::uint32_t> ring_lengths_;
    std::vector<std::uint32_t> words_;
    BulkVector<mvt::Point> dictionary_;
};

}  // namespace tilewright::mlt
