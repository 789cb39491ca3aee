// What a job may use of the machine. None of it changes the tiles.
#pragma once

#include <cstddef>
#include <string>

namespace tilewright {

struct Resources {
    std::size_t threads = 1;
    std::size_t memory = std::size_t{1} << 30;
    std::string scratch;  ///< A folder for temporary files.
};

/// GDAL_NUM_THREADS, or else every core.
std::size_t default_thread_count();

}  // namespace tilewright
