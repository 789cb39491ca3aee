#include "frmts/port/machine.h"

#include <cpl_multiproc.h>
#include <cpl_vsi.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <vector>

#include "frmts/port/text.h"

#ifdef __linux__
#include <sched.h>
#endif

namespace tilewright::platform {
namespace {

std::vector<std::string> lines_of_file(const std::string& path) {
    std::vector<std::string> lines;
    std::ifstream in(path);
    for (std::string line; std::getline(in, line);) lines.push_back(line);
    return lines;
}

std::vector<std::string> split_at(std::string_view text, char separator) {
    std::vector<std::string> parts(1);
    for (const char c : text) {
        if (c == separator) {
            parts.emplace_back();
        } else {
            parts.back() += c;
        }
    }
    return parts;
}

bool lists(std::string_view commas, std::string_view name) {
    return std::ranges::count(split_at(commas, ','), name) > 0;
}

/// mountinfo writes a space, a tab, a newline or a backslash as a backslash and three octal digits.
std::string unescape_mount_path(std::string_view text) {
    std::string path;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '\\' && i + 3 < text.size()) {
            path += static_cast<char>((text[i + 1] & 3) << 6 | (text[i + 2] & 7) << 3 |
                                      (text[i + 3] & 7));
            i += 3;
        } else {
            path += text[i];
        }
    }
    return path;
}

/// Nothing for "max" and -1, which both mean that there is no limit.
std::optional<std::uint64_t> positive_number(std::string_view text) {
    const std::optional<std::int64_t> number = parse_integer(text);
    if (!number || *number <= 0) return std::nullopt;
    return static_cast<std::uint64_t>(*number);
}

std::string first_line_of(const std::string& path) {
    const std::vector<std::string> lines = lines_of_file(path);
    return lines.empty() ? "" : lines[0];
}

template <class T>
void lower_to(std::optional<T>& limit, std::uint64_t value) {
    if (!limit || value < *limit) limit = static_cast<T>(value);
}

void add_quota(CgroupLimits& limits, std::string_view quota_text, std::string_view period_text) {
    const std::optional<std::uint64_t> quota = positive_number(quota_text);
    const std::optional<std::uint64_t> period = positive_number(period_text);
    if (quota && period) lower_to(limits.cores, (*quota - 1) / *period + 1);
}

void add_memory(CgroupLimits& limits, std::string_view text) {
    // Version 1 shows no limit as the last multiple of the page size below 2^63.
    const std::optional<std::uint64_t> bytes = positive_number(text);
    if (bytes && *bytes >> 62 == 0) lower_to(limits.memory, *bytes);
}

/// A group has only the files of its own version and controllers.
void add_group(CgroupLimits& limits, const std::string& folder) {
    const std::vector<std::string> cpu = split_at(first_line_of(folder + "/cpu.max"), ' ');
    if (cpu.size() == 2) add_quota(limits, cpu[0], cpu[1]);
    add_quota(limits, first_line_of(folder + "/cpu.cfs_quota_us"),
              first_line_of(folder + "/cpu.cfs_period_us"));
    // Past memory.high a process is not killed, but is slowed almost to a stop.
    for (const char* name : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
        add_memory(limits, first_line_of(folder + name));
    }
}

/// In version 1, this includes groups above the mount, which a container cannot see.
void add_inherited_memory(CgroupLimits& limits, const std::string& folder) {
    constexpr std::string_view key = "hierarchical_memory_limit ";
    for (const std::string& line : lines_of_file(folder + "/memory.stat")) {
        if (line.starts_with(key)) add_memory(limits, line.substr(key.size()));
    }
}

/// The process's group for a controller of version 1, or for "" that of version 2. Each line is
/// "number:controllers:path" (cgroups(7)).
std::optional<std::string> group_for(const std::vector<std::string>& lines,
                                     std::string_view controller) {
    for (const std::string& line : lines) {
        const std::vector<std::string> parts = split_at(line, ':');
        if (parts.size() >= 3 && lists(parts[1], controller)) {
            return line.substr(parts[0].size() + parts[1].size() + 2);
        }
    }
    return std::nullopt;
}

/// The rest of `group` below `top`: empty, or starting with a slash. Nothing if it is elsewhere.
std::optional<std::string> path_below(std::string top, std::string group) {
    if (!top.ends_with('/')) top += '/';
    if (!group.ends_with('/')) group += '/';
    if (!group.starts_with(top)) return std::nullopt;
    const std::string rest = group.substr(top.size() - 1);
    if (rest.starts_with("/../")) return std::nullopt;
    return rest.substr(0, rest.size() - 1);
}

std::size_t cores_by_affinity() {
#ifdef __linux__
    // GDAL's set has room only for the cores that are online. The kernel refuses that where more
    // could be added, as in many virtual machines, and GDAL then counts them all.
    std::array<cpu_set_t, 16> sets{};
    if (sched_getaffinity(0, sizeof sets, sets.data()) == 0) {
        return static_cast<std::size_t>(CPU_COUNT_S(sizeof sets, sets.data()));
    }
#endif
    return static_cast<std::size_t>(std::max(CPLGetNumCPUs(), 1));
}

}  // namespace

CgroupLimits read_cgroup_limits(const std::string& root) {
    CgroupLimits limits;
    const std::vector<std::string> groups = lines_of_file(root + "/proc/self/cgroup");
    for (const std::string& line : lines_of_file(root + "/proc/self/mountinfo")) {
        // The fourth word is the group that is mounted, and the fifth is where. The last three are
        // the file system's type, source and options (proc(5)).
        const std::vector<std::string> words = split_at(line, ' ');
        if (words.size() < 10) continue;
        const std::string& type = words[words.size() - 3];
        for (const std::string_view controller : {"", "cpu", "memory"}) {
            const bool has_controller = controller.empty()
                                            ? type == "cgroup2"
                                            : type == "cgroup" && lists(words.back(), controller);
            const auto group = has_controller ? group_for(groups, controller) : std::nullopt;
            const auto below = group ? path_below(unescape_mount_path(words[3]), *group) : group;
            if (!below) continue;
            const std::string mount = root + unescape_mount_path(words[4]);
            std::string folder = mount + *below;
            if (controller == "memory") add_inherited_memory(limits, folder);
            for (; folder.size() > mount.size(); folder.resize(folder.rfind('/'))) {
                add_group(limits, folder);
            }
            add_group(limits, mount);
        }
    }
    return limits;
}

const CgroupLimits& cgroup_limits() {
    static const CgroupLimits limits = read_cgroup_limits();
    return limits;
}

std::size_t usable_cores(const CgroupLimits& group) {
    return std::min(cores_by_affinity(), group.cores.value_or(SIZE_MAX));
}

std::optional<std::uint64_t> usable_memory(const CgroupLimits& group) {
    std::optional<std::uint64_t> bytes = group.memory;
    if (const GIntBig known = CPLGetUsablePhysicalRAM(); known > 0) lower_to(bytes, known);
    return bytes;
}

}  // namespace tilewright::platform
