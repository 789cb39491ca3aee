#include "apps/tilewright/serve/tile_json.h"

#include <fmt/core.h>

#include "frmts/folder/description.h"
#include "frmts/image/terrain.h"
#include "frmts/mvt/layer_json.h"

namespace tilewright::app {

Json tile_json(const LiveTileset::Description& description, const std::string& url) {
    const Metadata& metadata = description.metadata;
    const std::string extension = folder::extension_for(metadata);
    Json json{{"tilejson", "3.0.0"},
              {"tiles", Json::array({fmt::format("{}/{{z}}/{{x}}/{{y}}.{}", url, extension)})},
              {"scheme", "xyz"},
              {"format", extension}};
    for (const char* key : {"name", "description", "attribution", "version", "legend"}) {
        if (const std::string* value = metadata.text.find(key)) json[key] = *value;
    }
    if (metadata.zooms) {
        json["minzoom"] = metadata.zooms->min;
        json["maxzoom"] = metadata.zooms->max;
    }
    if (const std::optional<Bounds>& bounds = metadata.bounds) {
        json["bounds"] = {bounds->west, bounds->south, bounds->east, bounds->north};
    }
    if (const std::optional<Center>& center = metadata.center) {
        json["center"] = {center->longitude, center->latitude, center->zoom};
    }

    // MapLibre reads `tileSize` and `encoding`, which the specification does not have.
    if (is_image(metadata.format)) {
        json["tileSize"] = description.tile_size;
        const Terrain terrain = terrain_of(metadata.text);
        if (terrain != Terrain::None) json["encoding"] = encoding_name(terrain);
    } else if (metadata.format != TileFormat::Unknown) {
        if (metadata.format == TileFormat::Mlt) json["encoding"] = "mlt";
        // Writing them again gives one form, however the archive stored them.
        Metadata layers;
        mvt::write_layers(mvt::read_layers(metadata).value_or(std::vector<mvt::LayerInfo>()),
                          layers);
        json["vector_layers"] = parse_json(layers.structured.get("vector_layers"));
    }
    return json;
}

}  // namespace tilewright::app
