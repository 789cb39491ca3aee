// tilewright shard
#include "alg/options/settings.h"
#include "alg/output/output.h"
#include "alg/vector/cluster/planned_shard.h"
#include "alg/vector/report.h"
#include "apps/tilewright/commands.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

void encode(vector::PlannedShard& shard, const vector::Plan& plan, const OptionValues& values,
            const std::string& path, const Progress& progress) {
    const std::optional<Container> container = container_for(path);
    if (!container) {
        throw BadArguments("the output's name must end in .mbtiles or .pmtiles, and {} does not",
                           path);
    }
    Output output(path, *container, values);
    output.tileset() = plan.record().tileset;
    output.shard_record()->input = plan.record().input;

    vector::Report report;
    report.features = plan.job().features;
    report.losses = shard.encode(output, progress);
    // One shard is enough to say what holds for the whole job.
    if (output.shard_record()->shard.index == 0) report.too_small = shard.count_too_small();
    for (const std::string& warning : report.describe(vector_options(values))) {
        warn("{}: {}", path, warning);
    }
    progress(1);
    output.finish();
}

int run_shard(const Arguments& arguments, const Progress& progress) {
    const std::vector<std::string>& words = arguments.operands();
    const std::string step = words.size() > 1 ? words[1] : "";
    if (step == "encode" ? words.size() != 4
                         : words.size() != 3 || (step != "slice" && step != "measure")) {
        throw BadArguments("shard needs a plan, and then slice I, measure I or encode I OUT");
    }
    vector::Plan plan(words[0]);
    const std::int64_t number = parse_integer(words[2]).value_or(-1);
    if (number < 0 || number >= plan.job().shards.size()) {
        throw BadArguments("the plan has the shards 0 to {}, and not {}",
                           plan.job().shards.size() - 1, words[2]);
    }
    const auto index = static_cast<std::uint32_t>(number);
    const OptionValues values = plan.creation_options(index);
    vector::PlannedShard shard(plan, index, resources_for(words[0], values));
    if (step == "slice") {
        shard.slice(progress);
    } else if (step == "measure") {
        shard.measure(progress);
    } else {
        if (file_exists(words[3]) && !arguments.has("--overwrite")) {
            throw UsageError("{} exists; --overwrite replaces it", words[3]);
        }
        encode(shard, plan, values, words[3], progress);
    }
    return 0;
}

constexpr auto shard_flags = std::to_array<Flag>({
    {"--overwrite", "", "Replace OUT if it exists"},
});

}  // namespace

const Command shard_command{
    "shard",
    "PLAN STEP I",
    "Run a step of one shard of a planned vector job",
    R"(ogr2ogr writes PLAN if it has the option SHARD_PLAN. The steps are slice, measure and encode, and
every shard must finish one before any starts the next. I counts from 0. The first two steps leave
files beside the plan. encode takes the name of an archive too, and `tilewright copy` merges those.

To make a plan: ogr2ogr -f PMTiles job.plan roads.fgb -dsco MAXZOOM=14 -dsco SHARD_PLAN=8
)",
    shard_flags,
    R"(
  tilewright shard job.plan slice 3
  tilewright shard job.plan measure 3
  tilewright shard job.plan encode 3 part3.pmtiles
)",
    run_shard};

}  // namespace tilewright::app
