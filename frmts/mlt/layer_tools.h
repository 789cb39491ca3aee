// Measuring and editing the layers of a tile without decoding their geometry. Faults in the tile
// are FormatErrors.
#pragma once

#include <functional>
#include <string>

#include "frmts/port/bytes.h"

namespace tilewright::mlt {

/// In uncompressed bytes. Those of a column include its name and type.
struct LayerSizes {
    struct Attribute {
        std::string name;
        std::size_t bytes = 0;
    };

    std::string name;
    std::uint32_t extent = 0;
    std::size_t features = 0;
    std::size_t bytes = 0;  ///< With the layer's header, so that all layers add up to the tile.
    std::size_t geometry_bytes = 0;
    std::size_t id_bytes = 0;

    /// What several attributes share, such as a dictionary, is divided evenly among them.
    std::vector<Attribute> attributes;
};

std::vector<LayerSizes> measure_layers(ByteView tile);

/// The body of a layer under `name`, with the attributes for which `keeps` is true. Columns keep
/// their bytes. Only where some of the attributes that share a dictionary go are the others written
/// anew, so that nothing of what is dropped stays behind. A nested column cannot be divided in that
/// way, which is a UsageError.
Bytes edit_layer(ByteView body, std::string_view name,
                 const std::function<bool(std::string_view attribute)>& keeps);

}  // namespace tilewright::mlt
