// MERGE_FEATURES: putting a feature together again from its pieces in several tiles.
#pragma once

#include "driver/vector/feature_stream.h"

namespace tilewright::driver {

/// Reads the whole stream, whose pieces must be clipped. Those with the same id and type of
/// geometry become one feature, in the place and with the FID and fields of the first.
std::vector<OGRFeatureUniquePtr> merge_pieces(FeatureStream& stream, int zoom);

}  // namespace tilewright::driver
