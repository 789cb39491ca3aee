#include "alg/vector/cluster/plan.h"

#include <cpl_string.h>
#include <fmt/core.h>

#include "alg/vector/cluster/records.h"

namespace tilewright::vector {
namespace {

using Kind = WorkBlock::Kind;

void append_layer(ByteBuffer& out, const TileLayer& layer) {
    append_text(out, layer.name);
    out.append_varint(layer.keys.size());
    for (const std::string& key : layer.keys) append_text(out, key);
    append_list(out, layer.mixed_keys);
    out.append_raw(layer.thinning);
    append_list(out, layer.accumulations);
    out.append_raw(layer.top_zoom);
    out.append_raw(layer.nests_points);
    out.append_raw(layer.attribute_bytes);
}

TileLayer read_layer(RecordReader& in) {
    TileLayer layer;
    layer.name = read_text(in);
    layer.keys.resize(in.varint());
    for (std::string& key : layer.keys) key = read_text(in);
    layer.mixed_keys = read_list<std::size_t>(in);
    layer.thinning = in.raw<Thinning>();
    layer.accumulations = read_list<Accumulation>(in);
    layer.top_zoom = in.raw<int>();
    layer.nests_points = in.raw<bool>();
    layer.attribute_bytes = in.raw<double>();
    return layer;
}

PlannedJob read_job(ByteView block) {
    RecordReader in(block);
    PlannedJob job;
    job.options = in.raw<Options>();
    job.shards.starts = read_list<TileIndex>(in);
    job.plans_zooms = in.raw<bool>();
    job.features = in.varint();
    while (!in.done()) job.layers.push_back(read_layer(in));
    return job;
}

}  // namespace

PlanWriter::PlanWriter(const std::string& path, const OptionValues& values,
                       const std::string& scratch)
    : creation_options_(values.given()), file_(path, scratch) {
    creation_options_.erase("SHARD_PLAN");
}

void PlanWriter::add_batch(const BatchTask& task, ByteView batch) {
    if (batch.empty()) return;
    block_.clear();
    block_.append_raw(task.zooms.value());
    block_.append_raw(task.leaves_traces);
    append_list(block_, task.field_zooms);
    block_.append_sized(batch);
    file_.add(Kind::Batch, 0, block_);
}

void PlanWriter::set_job(const PlannedJob& job, const FeatureRanks& ranks) {
    static_assert(std::is_trivially_copyable_v<Options>);
    block_.clear();
    block_.append_raw(job.options);
    append_list(block_, job.shards.starts);
    block_.append_raw(job.plans_zooms);
    block_.append_varint(job.features);
    for (const TileLayer& layer : job.layers) append_layer(block_, layer);
    file_.add(Kind::Job, 0, block_);
    file_.add(Kind::Ranks, 0, ranks.save());
}

void PlanWriter::finish(TilesetRecord tileset, const std::string& input) {
    ShardRecord record;
    record.tileset = std::move(tileset);
    record.input = input;
    block_.clear();
    append_text(block_, shard_record_text(record));
    for (const auto& [name, value] : creation_options_) {
        append_text(block_, name);
        append_text(block_, value);
    }
    file_.add(Kind::Tileset, 0, block_);
    file_.finish(0);
}

Plan::Plan(const std::string& path)
    : path_(path), file_(path, 0), job_(read_job(file_.read(Kind::Job))) {
    const ByteBuffer block = file_.read(Kind::Tileset);
    RecordReader in(block);
    record_ = parse_shard_record(read_text(in));
    while (!in.done()) {
        const std::string name = read_text(in);
        creation_options_.set(name, read_text(in));
    }
}

OptionValues Plan::creation_options(std::uint32_t shard) const {
    CPLStringList list;
    for (const auto& [name, value] : creation_options_) {
        list.AddNameValue(name.c_str(), value.c_str());
    }
    list.AddNameValue("SHARD", fmt::format("{}/{}", shard, job_.shards.size()).c_str());
    return OptionValues::from_gdal(OptionKind::Create, OptionScope::Vector, list.List());
}

void Plan::for_each_batch(std::uint32_t shard, const BatchVisitor& visit) {
    const std::vector<WorkBlock> batches = file_.blocks(Kind::Batch);
    std::vector<std::uint64_t> sizes(batches.size());
    std::ranges::transform(batches, sizes.begin(),
                           [](const WorkBlock& one) { return one.place.length; });
    const auto [first, end] = Shard{shard, job_.shards.size()}.share_of(sizes);
    for (std::size_t i = first; i < end; ++i) {
        const ByteBuffer block = file_.read(batches[i]);
        RecordReader in(block);
        BatchTask task;
        task.zooms = in.raw<ZoomRange>();
        task.leaves_traces = in.raw<bool>();
        task.field_zooms = field_zooms_.emplace_back(read_list<FieldZoom>(in));
        visit(task, to_block(in.sized()),
              static_cast<double>(i + 1 - first) / static_cast<double>(end - first));
    }
}

}  // namespace tilewright::vector
