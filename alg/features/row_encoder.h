// From the values in a row of a source to a feature for the tiler, whether the row is an
// OGRFeature or lies in Arrow's columns.
#pragma once

#include "alg/features/piece.h"
#include "alg/geometry/shape.h"
#include "frmts/mvt/value.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::vector {

struct Feature {
    std::span<const SourceShape> shapes;  ///< Empty ones do not count.
    std::optional<std::uint64_t> id;
    double priority = Piece::no_priority;
    ZoomRange zooms;      ///< Its own limits, on top of its layer's.
    ByteView attributes;  ///< As in mvt::EncodedFeature, with the keys of Tiler::add_field().
};

struct Row {
    std::vector<mvt::Value> values;  ///< By field. A null is a monostate.
    std::vector<std::string> texts;  ///< By field, room for text that had to be made.
    std::int64_t fid = -1;
    std::span<const SourceShape> shapes;

    void resize(std::size_t fields) {
        values.resize(fields);
        texts.resize(fields);
    }
};

/// What the fields of a layer are for, by their positions.
struct FieldRoles {
    struct Attribute {
        std::size_t position;
        std::size_t key;
    };

    std::vector<Attribute> attributes;
    std::optional<std::size_t> id;
    std::optional<std::size_t> priority;
    std::optional<std::size_t> min_zoom;
    std::optional<std::size_t> max_zoom;

    /// Whether the user chose the field of ids. If not, the FID stands in for a missing one.
    bool is_id_chosen = false;
};

/// Counts of the values that could not be used.
struct Unusable {
    std::uint64_t ids = 0;
    std::uint64_t zooms = 0;
};

class RowEncoder {
  public:
    /// `roles` must outlive it.
    explicit RowEncoder(const FieldRoles& roles) : roles_(roles) {}

    /// Valid until the next call.
    Feature encode(const Row& row);

    Unusable unusable;

  private:
    std::optional<std::uint64_t> id_of(const Row& row);
    std::optional<int> zoom_in(const mvt::Value& value);

    const FieldRoles& roles_;
    Bytes attributes_;
};

}  // namespace tilewright::vector
