// Reading the features of a vector file that an option names, in world coordinates.
#pragma once

#include <functional>
#include <string>

#include "alg/geometry/shape.h"

class OGRFeature;

namespace tilewright::vector {

/// Visits each type of geometry of each feature of each layer, repaired and wrapped. A layer with
/// no coordinate system is taken to be in degrees.
void read_shapes(const std::string& path,
                 const std::function<void(OGRFeature&, GeometryType, const Shape&)>& visit);

}  // namespace tilewright::vector
