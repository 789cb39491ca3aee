#include "alg/common/resources.h"

#include <cpl_conv.h>
#include <cpl_multiproc.h>

#include <algorithm>

#include "frmts/port/text.h"

namespace tilewright {

std::size_t default_thread_count() {
    const auto configured = parse_integer(CPLGetConfigOption("GDAL_NUM_THREADS", ""));
    return static_cast<std::size_t>(
        std::clamp<std::int64_t>(configured.value_or(CPLGetNumCPUs()), 1, 1024));
}

}  // namespace tilewright
