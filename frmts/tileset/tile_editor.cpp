#include "frmts/tileset/tile_editor.h"

#include <cpl_conv.h>

#include "frmts/port/text.h"

namespace tilewright {

std::chrono::milliseconds lock_wait(std::chrono::milliseconds usual) {
    const auto configured = parse_integer(CPLGetConfigOption("SQLITE_BUSY_TIMEOUT", ""));
    return std::chrono::milliseconds(
        std::clamp<std::int64_t>(configured.value_or(usual.count()), 0, INT32_MAX));
}

}  // namespace tilewright
