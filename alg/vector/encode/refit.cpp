#include "alg/vector/encode/refit.h"

#include "alg/vector/encode/tile_encoder.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright::vector {
namespace {

/// Turns the layers of a tile back into pieces, on the grid of the options.
class TileUnpacker {
  public:
    TileUnpacker(TileId id, const Options& options) : id_(id), options_(options) {}

    void add(LayerReader& view, const LayerOptions& own) {
        const auto number = static_cast<std::uint32_t>(layers.size());
        TileLayer& layer = layers.emplace_back();
        layer.name = view.name();
        layer.keys.assign(view.keys().begin(), view.keys().end());
        layer.thinning = own.thinning.value_or(options_.thinning);
        layer.top_zoom = own.max_zoom.value_or(options_.max_zoom.value());
        const auto key_of = [&](const std::string& name) -> std::size_t {
            return std::ranges::find_if(
                       view.keys(),
                       [&](std::string_view key) { return equal_ignoring_case(key, name); }) -
                   view.keys().begin();
        };
        for (const auto& [name, how] : own.accumulate) {
            layer.accumulations.push_back({key_of(name), how});
        }

        RankInputs inputs{number, {}, {}};
        for (std::size_t i = 0; i < view.size(); ++i) {
            const LayerReader::Feature feature = view.feature(i);
            read_geometry(view, feature);
            if (geometry_.empty()) continue;
            read_attributes(view, feature);
            Piece piece{count++,
                        Piece::no_priority,
                        {feature.id, feature.type, attributes_,
                         keep_geometry(arena_, feature.type, geometry_)},
                        number};
            if (!own.priority_field.empty()) {
                const auto priority = numeric_attribute(attributes_, key_of(own.priority_field));
                if (priority) piece.priority = priority->number;
            }
            piece.write(records);
            arena_.clear();
            layer.attribute_bytes +=
                static_cast<double>(attributes_.size()) / static_cast<double>(view.size());
            note_place(piece, inputs);
        }
        ranks.add(inputs);
    }

    std::vector<TileLayer> layers;
    ByteBuffer records;
    std::size_t count = 0;
    FeatureRanks ranks{Resources()};

  private:
    void read_geometry(const LayerReader& view, const LayerReader::Feature& feature) {
        const std::uint32_t extent = view.extent();
        const auto scaled = [&](std::int32_t units) {
            return static_cast<std::int32_t>(
                std::clamp(std::round(1.0 * units * options_.extent / extent), -0x1p26, 0x1p26));
        };
        view.read_geometry(feature, stored_);
        geometry_.clear();
        for (std::size_t i = 0; i < stored_.size(); ++i) {
            for (const Point point : stored_[i]) {
                add_vertex(geometry_, {scaled(point.x), scaled(point.y)});
            }
            if (feature.type == GeometryType::Polygon) {
                end_ring(geometry_);
            } else {
                geometry_.end_path(static_cast<std::size_t>(feature.type));
            }
        }
        // Version 1 of the specification let shells run either way.
        if (feature.type == GeometryType::Polygon && total_area(geometry_) < 0) {
            for (std::size_t i = 0; i < geometry_.size(); ++i) {
                std::reverse(geometry_.points.begin() + geometry_.start(i),
                             geometry_.points.begin() + geometry_.ends[i]);
            }
        }
    }

    void read_attributes(LayerReader& view, const LayerReader::Feature& feature) {
        attributes_.clear();
        for (const mvt::Tag tag : view.tags(feature)) {
            append_varint(attributes_, tag.key);
            view.append_value(attributes_, tag);
        }
    }

    void note_place(const Piece& piece, RankInputs& inputs) {
        Shape shape{{}, geometry_.ends};
        const double extent = options_.extent;
        for (const Point point : geometry_.points) {
            shape.points.push_back({(id_.x + point.x / extent) / tiles_across(id_.z),
                                    (id_.y + point.y / extent) / tiles_across(id_.z)});
        }
        inputs.add(piece.sequence, piece.feature.type, shape);
    }

    TileId id_;
    const Options& options_;
    Geometry stored_;
    Geometry geometry_;
    Bytes attributes_;
    Arena arena_;
};

}  // namespace

std::optional<Refitted> refit_tile(TileId id, ByteView tile, const Options& options,
                                   const std::map<std::string, LayerOptions>& layers) {
    Options finished = options;
    finished.simplification = finished.simplification_at_max_zoom = 0;
    TileUnpacker unpacked(id, finished);
    LayerReader view;
    for (const StoredLayer& stored : stored_layers(tile, options.format)) {
        view.open(stored);
        const auto own = layers.find(to_utf8(view.name()));
        unpacked.add(view, own == layers.end() ? LayerOptions() : own->second);
    }
    unpacked.ranks.build();

    const ZoomPlan no_plan;
    const Tiling tiling{finished, unpacked.layers, unpacked.ranks, no_plan};
    const Group group{{index_of(id)}, unpacked.count, unpacked.records.view()};
    TileEncoder encoder(tiling);
    try {
        Bytes fitted = to_bytes(encoder.encode({group.span, {&group, 1}, nullptr, unpacked.count}));
        return Refitted{std::move(fitted), encoder.take_losses()};
    } catch (const UsageError&) {
        return std::nullopt;
    }
}

}  // namespace tilewright::vector
