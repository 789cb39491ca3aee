#include "alg/output/complete.h"

#include <cpl_conv.h>

#include "frmts/mvt/layer_json.h"
#include "frmts/port/text.h"

namespace tilewright {

void complete_metadata(const std::string& output, Metadata& metadata) {
    const std::string name = to_utf8(CPLGetBasename(output.c_str()));
    if (metadata.text.get("name").empty()) {
        metadata.text.set("name", name.empty() ? "tileset" : name);
    }

    auto layers = mvt::read_layers(metadata);
    if (!layers || !metadata.zooms) return;
    const ZoomRange all = *metadata.zooms;
    bool changed = false;
    for (mvt::LayerInfo& layer : *layers) {
        if (!layer.zooms) continue;
        const ZoomRange fitted{std::clamp(layer.zooms->min, all.min, all.max),
                               std::clamp(layer.zooms->max, all.min, all.max)};
        changed |= std::exchange(*layer.zooms, fitted) != fitted;
    }
    if (changed) mvt::write_layers(*layers, metadata);
}

void complete_new_metadata(const std::string& output, Container container, Metadata& metadata) {
    complete_metadata(output, metadata);
    const auto unless_set = [&](const char* name, const std::string& value) {
        if (metadata.text.find(name) == nullptr) metadata.text.set(name, value);
    };
    const bool has_vectors = is_vector(metadata.format);
    unless_set("description", has_vectors ? "" : metadata.text.get("name"));
    unless_set("type", "overlay");
    // PMTiles wants a semantic version.
    unless_set("version", container == Container::PMTiles ? (has_vectors ? "2.0.0" : "1.1.0")
                                                          : (has_vectors ? "2" : "1.1"));
    // Each container writes its own value.
    if (has_vectors) unless_set("scheme", "tms");
    if (has_vectors) set_vector_format(metadata.format, metadata);
}

void set_vector_format(TileFormat format, Metadata& metadata) {
    metadata.format = format;
    if (format == TileFormat::Mlt) {
        metadata.text.set("encoding", "mlt");
    } else if (parse_format(metadata.text.get("encoding")) == TileFormat::Mlt) {
        metadata.text.erase("encoding");
    }
}

}  // namespace tilewright
