// Parsing a vector tile, clipping its geometry, and joining it to itself.
#include "alg/copy/join.h"
#include "alg/vector/read/tile_clip.h"
#include "autotest/fuzz/fuzz.h"

void tilewright::fuzz(ByteView input) {
    vector::TileClipper clipper;
    clipper.start_tile();
    LayerReader layer;
    std::vector<StoredLayer> twice;
    for (const StoredLayer& stored : stored_layers(input, TileFormat::Mvt)) {
        layer.open(stored);
        for (std::size_t i = 0; i < layer.size(); ++i) {
            const LayerReader::Feature feature = layer.feature(i);
            clipper.read(layer, feature, true);
            for (const mvt::Tag tag : layer.tags(feature)) layer.value(tag);
        }
        twice.insert(twice.end(), 2, stored);
    }
    copy::TileJoiner().join(twice);
}
