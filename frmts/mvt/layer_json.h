// LayerInfo to and from the metadata keys `vector_layers` and `tilestats`.
#pragma once

#include "frmts/mvt/layer_info.h"

namespace tilewright::mvt {

/// Nothing if `vector_layers` is missing, empty or broken.
std::optional<std::vector<LayerInfo>> read_layers(const Metadata& metadata);

void write_layers(const std::vector<LayerInfo>& layers, Metadata& metadata);

}  // namespace tilewright::mvt
