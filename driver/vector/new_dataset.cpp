#include "driver/vector/new_dataset.h"

#include "alg/options/settings.h"
#include "driver/common/guard.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

NewVectorDataset::NewVectorDataset(const std::string& path, Container container,
                                   const OptionValues& options)
    : NewDataset(path, options), source_zooms_(options) {
    const vector::Options tiling = vector_options(options);
    if (options.has("SHARD_PLAN")) {
        if (container_for(path)) {
            throw UsageError(
                "SHARD_PLAN writes a plan and no archive, so give it a name such as job.plan, and "
                "the format with -f");
        }
        plan_ = std::make_unique<vector::PlanWriter>(path, options,
                                                     resources_for(path, options).scratch);
    }
    start_job(tiling);
    if (!plan_) output_ = std::make_unique<Output>(path, container, options);
}

void NewVectorDataset::start_job(const vector::Options& options) {
    job_ = std::make_unique<VectorJob>(GetDescription(), options,
                                       resources_for(GetDescription(), values()), Conf(values()),
                                       plan_.get());
}

CPLErr NewVectorDataset::SetMetadata(StringList items, const char* domain) {
    const CPLErr result = guard(GetDescription(), [&] {
        if (is_default_domain(domain)) follow_zooms_in(items);
    });
    return std::max(result, NewDataset::SetMetadata(items, domain));
}

void NewVectorDataset::follow_zooms_in(CSLConstList items) {
    if (!job_ || !job_->is_unused() || !source_zooms_.read_items(items)) return;
    vector::Options options = job_->options();
    source_zooms_.apply_to(options);
    // The options have had their warnings.
    const QuietErrors quiet;
    start_job(options);
}

bool NewVectorDataset::has_capability(const char* capability) const {
    if (EQUAL(capability, ODsCTransactions)) layers_.note_start_of_run(job_.get());
    for (const char* name :
         {ODsCCreateLayer, ODsCRandomLayerWrite, ODsCTransactions, ODsCCurveGeometries}) {
        if (EQUAL(capability, name)) return true;
    }
    return false;
}

OGRErr NewVectorDataset::StartTransaction(int /*force*/) {
    return guard_ogr(GetDescription(), [&] { layers_.begin(*job_); });
}

OGRErr NewVectorDataset::CommitTransaction() {
    return guard_ogr(GetDescription(), [&] { layers_.commit(*job_); });
}

OGRErr NewVectorDataset::RollbackTransaction() {
    return guard_ogr(GetDescription(), [&] { layers_.roll_back(*job_); });
}

OGRLayer* NewVectorDataset::create_layer(const char* name, const OGRSpatialReference* crs,
                                         OGRwkbGeometryType type, CSLConstList options) {
    return guard<OGRLayer*>(GetDescription(), nullptr, [&] {
        auto layer = std::make_unique<WritableLayer>(name, crs, type);
        const auto join = [this, &joined = *layer,
                           values =
                               OptionValues::from_gdal(OptionKind::Layer, OptionScope::Vector,
                                                       options)](std::optional<ZoomRange> zooms) {
            joined.join(*job_, values,
                        [&](OptionValues& all) { source_zooms_.apply_to(all, zooms); });
        };
        join(std::nullopt);
        layer->listen_for_zooms([join, &joined = *layer](ZoomRange zooms) {
            // Its options have had their warnings.
            const QuietErrors quiet;
            joined.leave();
            join(zooms);
        });
        return layers_.add(std::move(layer));
    });
}

CPLErr NewVectorDataset::close(GDALProgressFunc progress, void* progress_data) {
    return guard(GetDescription(), [&] {
        if (!job_) return;
        finish(gdal_or_terminal_progress(progress, progress_data,
                                         "Tiling " + std::string(GetDescription())));
    });
}

void NewVectorDataset::finish(const Progress& progress) {
    const std::unique_ptr<Output> output = std::move(output_);
    const std::unique_ptr<vector::PlanWriter> plan = std::move(plan_);
    const std::unique_ptr<VectorJob> job = std::move(job_);
    const vector::Outcome outcome =
        plan ? job->finish_plan(progress) : job->finish(*output, progress);
    job->warn_of(outcome.report);
    if (job->tiles_again_by_default() && !source_zooms_.is_from_other_format()) {
        warn(
            "{}: the field {} suggests vector tiles whose zooms are not known here, so MAXZOOM is "
            "{}; set it, or use `tilewright copy`, which keeps the tiles as they are",
            GetDescription(), id_field_name, outcome.zooms.max);
    }

    TilesetRecord record = plan ? start_tileset(values()) : output->tileset();
    metadata_edits().apply_to(record.metadata);
    record.data_bounds = outcome.bounds;
    record.zooms = outcome.zooms;
    record.is_source_empty = outcome.report.features == 0;
    record.metadata.format = job->options().format;
    record.metadata.compression = job->options().compression;
    mvt::write_layers(outcome.layers, record.metadata);
    const std::string input = fmt::format("{:016x}", outcome.fingerprint);
    progress(1);
    if (plan) {
        plan->finish(std::move(record), input);
        return;
    }
    output->tileset() = std::move(record);
    if (ShardRecord* shard = output->shard_record()) shard->input = input;
    output->finish();
}

}  // namespace tilewright::driver
