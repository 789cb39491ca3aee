// Parsing a vector tile, clipping its geometry, and joining it to itself.
#include "alg/copy/join.h"
#include "alg/vector/read/tile_clip.h"
#include "autotest/fuzz/fuzz.h"

void tilewright::fuzz(ByteView input) {
    vector::TileClipper clipper;
    clipper.start_tile();
    std::vector<mvt::Tag> tags;
    std::vector<ByteView> twice;
    for (const ByteView message : mvt::layer_messages(input)) {
        const mvt::LayerView layer = mvt::parse_layer(message);
        for (std::size_t i = 0; i < layer.features.size(); ++i) {
            const mvt::FeatureView feature = layer.feature(i);
            clipper.read(feature.geometry, feature.type, layer.extent, true);
            layer.read_tags(feature, tags);
            for (const mvt::Tag tag : tags) layer.value(tag.value);
        }
        twice.insert(twice.end(), 2, message);
    }
    copy::TileJoiner().join(twice);
}
