// The threads and the memory that a job takes when its process is confined.
#include <sched.h>

#include "autotest/support/workspace.h"
#include "frmts/port/machine.h"

namespace tilewright::test {
namespace {

class DefaultResources : public Workspace {
  protected:
    /// What ogr2ogr prints when it is started after the words in `before`.
    std::string chosen(const std::string& before, const std::string& options = "") {
        const Exit exit =
            run(fmt::format("unset GDAL_NUM_THREADS; rm -f a.pmtiles; {} ogr2ogr --debug "
                            "Tilewright a.pmtiles {} {}",
                            before, features("in", {{"POINT(1 1)"}}), options));
        EXPECT_EQ(exit.code, 0) << exit.output;
        return exit.output;
    }
};

TEST_F(DefaultResources, ThreadsFollowTheAffinityUnlessANumberIsGiven) {
    const std::string one_core = fmt::format("taskset -c {}", sched_getcpu());
    EXPECT_THAT(chosen(""), HasSubstr(fmt::format("NUM_THREADS={} ", platform::usable_cores())));
    EXPECT_THAT(chosen(one_core), HasSubstr("NUM_THREADS=1 "));
    EXPECT_THAT(chosen(one_core, "-dsco NUM_THREADS=ALL_CPUS"), HasSubstr("NUM_THREADS=1 "));
    EXPECT_THAT(chosen("GDAL_NUM_THREADS=ALL_CPUS " + one_core), HasSubstr("NUM_THREADS=1 "));
    EXPECT_THAT(chosen("GDAL_NUM_THREADS=5 " + one_core), HasSubstr("NUM_THREADS=5 "));
    EXPECT_THAT(chosen(one_core, "-dsco NUM_THREADS=3"), HasSubstr("NUM_THREADS=3 "));
}

TEST_F(DefaultResources, MemoryIsHalfOfALimitUnlessASizeIsGiven) {
    // In KiB. Slurm sets this limit, and Linux does not enforce it.
    const std::string limit = "ulimit -m 409600;";
    EXPECT_THAT(chosen(limit), HasSubstr("MAX_MEMORY=200MB"));
    EXPECT_THAT(chosen(limit, "-dsco MAX_MEMORY=25%"), HasSubstr("MAX_MEMORY=100MB"));
    EXPECT_THAT(chosen(limit, "-dsco MAX_MEMORY=2GB"), HasSubstr("MAX_MEMORY=2048MB"));
    if (platform::usable_memory() >= 2ULL << 30) {
        EXPECT_THAT(chosen(""), HasSubstr("MAX_MEMORY=1024MB"));
    }
}

}  // namespace
}  // namespace tilewright::test
