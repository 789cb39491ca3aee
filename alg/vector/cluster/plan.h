// The plan of a vector job for a cluster. It comes of one reading of the source, and has all that
// the shards need: the projected features, their ranks, the ranges, and the metadata.
#pragma once

#include "alg/options/values.h"
#include "alg/output/shard_record.h"
#include "alg/vector/cluster/work_file.h"
#include "alg/vector/slice/batch_worker.h"
#include "alg/vector/thin/tile_layer.h"

namespace tilewright::vector {

/// What every shard makes its tiles with.
struct PlannedJob {
    Options options;  ///< With the top zoom settled.
    std::vector<TileLayer> layers;
    ShardMap shards;
    bool plans_zooms = false;  ///< Whether some layer is thinned alike over each zoom.
    std::uint64_t features = 0;
};

class PlanWriter {
  public:
    PlanWriter(const std::string& path, const OptionValues& values, const std::string& scratch);

    /// In the order of the source.
    void add_batch(const BatchTask& task, ByteView batch);

    void set_job(const PlannedJob& job, const FeatureRanks& ranks);

    /// These are for the record of each shard.
    void finish(TilesetRecord tileset, const std::string& input);

  private:
    Items creation_options_;
    WorkFileWriter file_;
    ByteBuffer block_;
};

class Plan {
  public:
    explicit Plan(const std::string& path);

    const std::string& path() const { return path_; }
    std::uint64_t id() const { return file_.id(); }
    const PlannedJob& job() const { return job_; }
    const ShardRecord& record() const { return record_; }

    /// Those of the command that made the plan, as they would be with SHARD in place of SHARD_PLAN.
    OptionValues creation_options(std::uint32_t shard) const;

    void restore(FeatureRanks& ranks) { ranks.restore(file_.read(WorkBlock::Kind::Ranks)); }

    /// Visits one shard's share of the batches, with how much of it is then done. What the tasks
    /// point to lives as long as the plan.
    using BatchVisitor = std::function<void(const BatchTask&, const Block&, double done)>;
    void for_each_batch(std::uint32_t shard, const BatchVisitor& visit);

  private:
    std::string path_;
    WorkFile file_;
    PlannedJob job_;
    Items creation_options_;
    ShardRecord record_;
    std::deque<std::vector<FieldZoom>> field_zooms_;
};

}  // namespace tilewright::vector
