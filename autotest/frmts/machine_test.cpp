// The limits of control groups, read from folders that are laid out as the kernel lays out its own.
#include "frmts/port/machine.h"

#include <filesystem>

#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

using platform::CgroupLimits;

class Cgroups : public Workspace {
  protected:
    void put(const std::string& name, const std::string& text) const {
        std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
        text_file(name, text + "\n");
    }

    /// Each mount is "group folder type options".
    void describe_process(const std::string& groups, const std::vector<std::string>& mounts) const {
        put("proc/self/cgroup", groups);
        std::string info = "22 1 8:1 / / rw,relatime - ext4 /dev/sda1 rw";
        for (const std::string& mount : mounts) {
            const CPLStringList parts(CSLTokenizeString2(mount.c_str(), " ", 0));
            info += fmt::format("\n30 22 0:26 {0} {1} rw shared:4 - {2} {2} {3}", parts[0],
                                parts[1], parts[2], parts[3]);
        }
        put("proc/self/mountinfo", info);
    }

    CgroupLimits found() const { return platform::read_cgroup_limits(path(".")); }
};

TEST_F(Cgroups, AVersion2ContainerHasItsLimitsAtTheTop) {
    describe_process("0::/", {"/ /sys/fs/cgroup cgroup2 rw"});
    put("sys/fs/cgroup/cpu.max", "max 100000");
    put("sys/fs/cgroup/memory.max", "max");
    EXPECT_EQ(found(), CgroupLimits());

    put("sys/fs/cgroup/memory.max", "536870912");
    for (const auto& [quota, cores] : {std::pair("1000 100000", 1),
                                       {"200000 100000", 2},
                                       {"250000 100000", 3},
                                       {"200000 50000", 4}}) {
        put("sys/fs/cgroup/cpu.max", quota);
        EXPECT_EQ(found(), (CgroupLimits{cores, 512 << 20})) << quota;
    }
}

TEST_F(Cgroups, TheLowestLimitOfNestedGroupsCounts) {
    describe_process("0::/pods/a:b/task", {"/ /my\\040groups cgroup2 rw"});
    put("my groups/pods/cpu.max", "300000 100000");
    put("my groups/pods/memory.max", "9000");
    put("my groups/pods/a:b/cpu.max", "800000 100000");
    put("my groups/pods/a:b/memory.max", "7000");
    put("my groups/pods/a:b/task/memory.max", "max");
    put("my groups/pods/other/cpu.max", "100000 100000");
    put("memory.max", "1");
    EXPECT_EQ(found(), (CgroupLimits{3, 7000}));
    put("my groups/pods/a:b/task/memory.high", "6000");
    EXPECT_EQ(found(), (CgroupLimits{3, 6000}));
}

TEST_F(Cgroups, Version1HasAGroupForEachController) {
    describe_process("5:cpuset:/wrong\n4:memory:/slurm/job\n3:cpu,cpuacct:/batch/job\n0::/",
                     {"/ /cg/cpuset cgroup rw,cpuset", "/ /cg/cpu,cpuacct cgroup rw,cpu,cpuacct",
                      "/ /cg/memory cgroup rw,memory", "/ /cg/unified cgroup2 rw"});
    for (const std::string group : {"batch", "batch/job", "wrong"}) {
        put("cg/cpu,cpuacct/" + group + "/cpu.cfs_quota_us", group == "wrong" ? "1000" : "-1");
        put("cg/cpu,cpuacct/" + group + "/cpu.cfs_period_us", "100000");
    }
    put("cg/memory/slurm/job/memory.limit_in_bytes", "9223372036854771712");
    EXPECT_EQ(found(), CgroupLimits());

    put("cg/cpu,cpuacct/batch/cpu.cfs_quota_us", "150000");
    put("cg/memory/slurm/memory.limit_in_bytes", "8589934592");
    EXPECT_EQ(found(), (CgroupLimits{2, 8ULL << 30}));
}

TEST_F(Cgroups, AVersion1ContainerMountsOnlyItsOwnGroup) {
    describe_process(
        "4:memory:/docker/abc\n3:cpu:/docker/abc/inner",
        {"/docker/abc /cg/cpu cgroup ro,cpu", "/docker/abc /cg/memory cgroup ro,memory"});
    put("cg/cpu/inner/cpu.cfs_quota_us", "400000");
    put("cg/cpu/inner/cpu.cfs_period_us", "100000");
    put("cg/memory/memory.limit_in_bytes", "5000");
    EXPECT_EQ(found(), (CgroupLimits{4, 5000}));
    put("cg/memory/memory.stat",
        "cache 0\nhierarchical_memory_limit 4000\nhierarchical_memsw_limit 1");
    EXPECT_EQ(found(), (CgroupLimits{4, 4000}));
}

TEST_F(Cgroups, OtherGroupsAndNonsenseSetNoLimit) {
    EXPECT_EQ(found(), CgroupLimits());
    put("cg/memory.max", "5000");
    for (const auto& [group, mounted] :
         {std::pair("0::/abcd", "/abc"), {"0::/../other", "/"}, {"0:", "/"}, {"", "/"}}) {
        describe_process(group, {std::string(mounted) + " /cg cgroup2 rw"});
        EXPECT_EQ(found(), CgroupLimits()) << group;
    }
    describe_process("0::/", {"/ /cg cgroup2 rw"});
    for (const char* text : {"", "0 0", "5 0", "lots", "-5 100", "99999999999999999999999 1"}) {
        put("cg/cpu.max", text);
        put("cg/memory.max", text);
        EXPECT_EQ(found(), CgroupLimits()) << text;
    }
}

TEST_F(Cgroups, ALimitLowersWhatTheMachineHasButNeverRaisesIt) {
    EXPECT_EQ(platform::usable_cores({1, {}}), 1);
    EXPECT_EQ(platform::usable_cores({100'000, {}}), CPLGetNumCPUs());
    EXPECT_EQ(platform::usable_memory({{}, 5000}), 5000);
    EXPECT_EQ(platform::usable_memory({{}, 1ULL << 60}), CPLGetUsablePhysicalRAM());
}

}  // namespace
}  // namespace tilewright::test
