// The file in which GDAL keeps what a format cannot hold, such as statistics.
#pragma once

#include <string>

namespace tilewright {

inline std::string sidecar_of(const std::string& archive) {
    return archive + ".aux.xml";
}

}  // namespace tilewright
