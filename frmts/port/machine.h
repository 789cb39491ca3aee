// How much of the machine this process may use. GDAL knows of no CPU quota, and GDAL 3.6 finds a
// memory limit only at the root of cgroup v1.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

namespace tilewright::platform {

/// The lowest that a process's control groups set, or any group above them.
struct CgroupLimits {
    std::optional<std::size_t> cores;  ///< The CPU quota, rounded up.
    std::optional<std::uint64_t> memory;

    bool operator==(const CgroupLimits&) const = default;
};

/// From cgroup v1 and v2. `root` goes before each path, such as /proc/self/cgroup. A file that is
/// missing or makes no sense sets no limit.
CgroupLimits read_cgroup_limits(const std::string& root = "");

/// This process's, as they were when it first asked.
const CgroupLimits& cgroup_limits();

/// The cores that the calling thread may run on, or the quota if that is less. At least 1.
std::size_t usable_cores(const CgroupLimits& group = cgroup_limits());

/// In bytes: the least of the machine's memory, the group's limit and the process's own limits.
std::optional<std::uint64_t> usable_memory(const CgroupLimits& group = cgroup_limits());

}  // namespace tilewright::platform
