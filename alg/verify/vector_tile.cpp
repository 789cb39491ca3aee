#include "alg/verify/vector_tile.h"

#include <ogr_geometry.h>

#include "frmts/port/error.h"
#include "frmts/port/text.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright::verify {
namespace {

/// What is wrong with the rings, or an empty string. GEOS judges them, not our own polygon code.
std::string polygon_fault(const mvt::Geometry& rings) {
    OGRMultiPolygon polygons;
    OGRPolygon* polygon = nullptr;
    for (std::size_t i = 0; i < rings.size(); ++i) {
        const auto area = twice_area<double>(rings[i]);
        if (area == 0) return "a ring has no area";
        if (area > 0) polygons.addGeometryDirectly(polygon = new OGRPolygon());
        if (polygon == nullptr) return "the first ring runs anticlockwise, as only a hole may";
        auto ring = std::make_unique<OGRLinearRing>();
        for (const mvt::Point point : rings[i]) ring->addPoint(point.x, point.y);
        ring->closeRings();
        polygon->addRingDirectly(ring.release());
    }
    const QuietErrors quiet;
    return !OGRGeometryFactory::haveGEOS() || polygons.IsValid() != FALSE
               ? ""
               : "its rings cross or overlap, or a hole is outside its shell";
}

std::string geometry_fault(const LayerReader& layer, const LayerReader::Feature& feature,
                           mvt::Geometry& geometry) {
    if (feature.type == mvt::GeometryType::Unknown) return "";
    layer.read_geometry(feature, geometry);
    if (geometry.empty()) return "it has no geometry that can be drawn";
    for (std::size_t i = 0; feature.type != mvt::GeometryType::Point && i < geometry.size(); ++i) {
        if (std::adjacent_find(geometry[i].begin(), geometry[i].end()) != geometry[i].end()) {
            return layer.format() == TileFormat::Mlt ? "a vertex repeats the one before"
                                                     : "a LineTo does not move";
        }
    }
    return feature.type == mvt::GeometryType::Polygon ? polygon_fault(geometry) : "";
}

/// MLT's features are those of MVT, so the rules of MVT apply to both.
void check_layer(LayerReader& layer, TileId id, Findings& findings) {
    bool is_text_valid = is_utf8(layer.name()) && std::ranges::all_of(layer.keys(), is_utf8);
    for (const mvt::Value& value : layer.stored_values()) {
        if (const auto* text = std::get_if<std::string_view>(&value)) {
            is_text_valid = is_text_valid && is_utf8(*text);
        }
        if (std::holds_alternative<std::monostate>(value)) {
            findings.error("mvt.attributes", id,
                           "layer \"{}\" has a value of no known type (MVT 4.1)", layer.name());
        }
    }
    if (!is_text_valid) {
        findings.error("mvt.attributes", id, "layer \"{}\" has text that is not UTF-8",
                       layer.name());
    }

    mvt::Geometry geometry;
    std::vector<mvt::Tag> tags;
    for (std::size_t i = 0; i < layer.size(); ++i) {
        const LayerReader::Feature feature = layer.feature(i);
        const std::span<const mvt::Tag> own = layer.tags(feature);
        tags.assign(own.begin(), own.end());
        std::sort(tags.begin(), tags.end(), [](mvt::Tag a, mvt::Tag b) { return a.key < b.key; });
        if (std::adjacent_find(tags.begin(), tags.end(), [](mvt::Tag a, mvt::Tag b) {
                return a.key == b.key;
            }) != tags.end()) {
            findings.error("mvt.attributes", id,
                           "layer \"{}\", feature {}: it has a key twice (MVT 4.4)", layer.name(),
                           i);
        }
        const std::string fault = geometry_fault(layer, feature, geometry);
        if (!fault.empty()) {
            findings.error("mvt.geometry", id, "layer \"{}\", feature {}: {} (MVT 4.3)",
                           layer.name(), i, fault);
        }
    }
}

}  // namespace

void check_vector_tile(ByteView tile, TileFormat format, TileId id,
                       const std::set<std::string, std::less<>>& listed, Findings& findings) {
    std::set<std::string_view> names;
    LayerReader layer;
    for (const StoredLayer& stored : stored_layers(tile, format)) {
        layer.open(stored);
        // MLT allows it.
        if (!names.insert(layer.name()).second && format == TileFormat::Mvt) {
            findings.error("mvt.layer", id, "it has two layers called \"{}\" (MVT 4.1)",
                           layer.name());
        }
        if (!listed.empty() && !listed.contains(layer.name())) {
            findings.error("metadata.vector-layers", id, "its layer \"{}\" is not in vector_layers",
                           layer.name());
        }
        check_layer(layer, id, findings);
    }
}

}  // namespace tilewright::verify
