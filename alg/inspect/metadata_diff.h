// What differs between the metadata of two tilesets, apart from what a copy would change.
#pragma once

#include "alg/copy/input.h"

namespace tilewright::inspect {

/// A value is text or JSON, and is absent on the side that lacks the key.
struct MetadataChange {
    std::string key;
    std::optional<std::string> before;
    std::optional<std::string> after;
};

/// Both are first completed and corrected from their tiles, as a copy does it. By key.
std::vector<MetadataChange> compare_metadata(const copy::Input& first, const copy::Input& second,
                                             std::size_t threads);

}  // namespace tilewright::inspect
