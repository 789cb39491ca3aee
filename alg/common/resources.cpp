#include "alg/common/resources.h"

#include <cpl_conv.h>

#include <algorithm>

#include "frmts/port/machine.h"
#include "frmts/port/text.h"

namespace tilewright {

std::size_t default_thread_count() {
    const auto configured = parse_integer(CPLGetConfigOption("GDAL_NUM_THREADS", ""));
    const auto threads =
        configured ? *configured : static_cast<std::int64_t>(platform::usable_cores());
    return static_cast<std::size_t>(std::clamp<std::int64_t>(threads, 1, 1024));
}

}  // namespace tilewright
