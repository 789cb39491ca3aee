#include "alg/vector/cluster/planned_shard.h"

#include "alg/vector/cluster/records.h"
#include "alg/vector/cluster/shuffle.h"
#include "alg/vector/encode/assemble.h"
#include "alg/vector/slice/worker_pool.h"
#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

using Kind = WorkBlock::Kind;

ByteBuffer save_tile(TileIndex tile, const TileMeasure& measure) {
    ByteBuffer out;
    out.append_varint(tile);
    append_list(out, measure.needs);
    out.append_sized(*measure.bytes);
    out.append_raw(measure.losses.below_top);
    out.append_raw(measure.losses.at_top);
    for (const mlt::TextField& field : measure.losses.text_fields) {
        append_text(out, field.layer);
        append_text(out, field.name);
    }
    return out;
}

void restore_tile(ByteView saved, PlanningPass& planning) {
    RecordReader in(saved);
    const TileIndex tile = in.varint();
    TileMeasure measure;
    measure.needs = read_list<Need>(in);
    measure.bytes = to_block(in.sized());
    measure.losses.below_top = in.raw<Losses::Counts>();
    measure.losses.at_top = in.raw<Losses::Counts>();
    while (!in.done()) measure.losses.text_fields.insert({read_text(in), read_text(in)});
    planning.keep(tile, measure);
}

}  // namespace

PlannedShard::PlannedShard(Plan& plan, std::uint32_t index, Resources resources)
    : plan_(plan),
      job_(plan.job()),
      index_(index),
      resources_(with_affordable_threads(std::move(resources))) {}

std::string PlannedShard::path_of(const char* step, std::uint32_t shard) const {
    return fmt::format("{}.{}{}", plan_.path(), step, shard);
}

WorkFile PlannedShard::result_of(const char* step, std::uint32_t shard) const {
    const std::string path = path_of(step, shard);
    if (!file_exists(path)) {
        throw UsageError("{} is missing: every shard must {} first, and shard {} has not", path,
                         step, shard);
    }
    return {path, plan_.id()};
}

void PlannedShard::slice(const Progress& progress) {
    WorkFileWriter file(path_of("slice", index_), resources_.scratch);
    RunDealer dealer(job_.shards, file, resources_.memory / 4);
    const ShardRange whole_map;
    WorkerPool workers(job_.options, whole_map, dealer, resources_,
                       [](const BatchResult& /*result*/) {});
    plan_.for_each_batch(index_, [&](const BatchTask& task, const Block& batch, double done) {
        workers.submit(batch, task);
        progress(done);
    });
    std::uint64_t too_small = 0;
    workers.collect([&](const BatchWorker& worker) { too_small += worker.stats.too_small; });
    dealer.finish();
    ByteBuffer count;
    count.append_varint(too_small);
    file.add(Kind::Count, 0, count);
    file.finish(plan_.id());
}

std::uint64_t PlannedShard::count_too_small() const {
    std::uint64_t sum = 0;
    for (std::uint32_t shard = 0; shard < job_.shards.size(); ++shard) {
        const ByteBuffer count = result_of("slice", shard).read(Kind::Count);
        sum += RecordReader(count).varint();
    }
    return sum;
}

void PlannedShard::collect_pieces(RunStore& store, const Progress& progress) const {
    for (std::uint32_t shard = 0; shard < job_.shards.size(); ++shard) {
        WorkFile file = result_of("slice", shard);
        collect_runs(file, index_, store);
        progress((shard + 1.0) / job_.shards.size());
    }
}

void PlannedShard::measure(const Progress& progress) {
    WorkFileWriter file(path_of("measure", index_), resources_.scratch);
    PlanningPass planning(resources_);
    if (job_.plans_zooms) {
        RunStore store(resources_.memory / 2, resources_);
        collect_pieces(store, part_of(progress, 0, 0.2));
        FeatureRanks ranks(resources_);
        plan_.restore(ranks);
        planning.run(job_.options, job_.layers, store, ranks, 0, part_of(progress, 0.2, 1));
    }
    ByteBuffer needs;
    needs.append_raw(planning.has_big_tiles());
    append_list(needs, planning.needs());
    file.add(Kind::Needs, 0, needs);
    planning.hand_over([&](TileIndex tile, const TileMeasure& measure) {
        file.add(Kind::Tile, 0, save_tile(tile, measure));
    });
    file.finish(plan_.id());
}

/// Returns whether any shard has a big tile. Only then does a single run rank its features.
bool PlannedShard::restore_planning(PlanningPass& planning) const {
    bool has_big_tiles = false;
    std::vector<Need> needs;
    for (std::uint32_t shard = 0; shard < job_.shards.size(); ++shard) {
        WorkFile file = result_of("measure", shard);
        const ByteBuffer block = file.read(Kind::Needs);
        RecordReader in(block);
        has_big_tiles |= in.raw<bool>();
        // The ranges ascend, so within each zoom the needs stay in tile order.
        std::ranges::copy(read_list<Need>(in), std::back_inserter(needs));
        if (shard != index_) continue;
        for (const WorkBlock& tile : file.blocks(Kind::Tile)) {
            restore_tile(file.read(tile), planning);
        }
    }
    planning.follow(ZoomPlan(needs, job_.layers));
    return has_big_tiles;
}

Losses PlannedShard::encode(TileSink& sink, const Progress& progress) {
    PlanningPass planning(resources_);
    FeatureRanks ranks(resources_);
    if (restore_planning(planning)) plan_.restore(ranks);
    RunStore store(resources_.memory / 2, resources_);
    collect_pieces(store, part_of(progress, 0, 0.2));
    return assemble_tiles(store, planning, {job_.options, job_.layers, ranks, planning.plan()},
                          ShardRange(), resources_, sink, part_of(progress, 0.2, 1));
}

}  // namespace tilewright::vector
