#include "driver/vector/new_dataset.h"

#include "alg/options/settings.h"
#include "driver/common/guard.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

NewVectorDataset::NewVectorDataset(const std::string& path, Container container,
                                   const OptionValues& options)
    : NewDataset(path, options),
      job_(std::make_unique<VectorJob>(path, vector_options(options), resources_for(path, options),
                                       Conf(options))),
      output_(std::make_unique<Output>(path, container, options)) {}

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
        layer->join(*job_,
                    OptionValues::from_gdal(OptionKind::Layer, OptionScope::Vector, options));
        return layers_.add(std::move(layer));
    });
}

CPLErr NewVectorDataset::close(GDALProgressFunc progress, void* progress_data) {
    return guard(GetDescription(), [&] {
        if (!output_) return;
        finish(gdal_or_terminal_progress(progress, progress_data, "Tiling " + output_->path()));
    });
}

void NewVectorDataset::finish(const Progress& progress) {
    const std::unique_ptr<Output> output = std::move(output_);
    const std::unique_ptr<VectorJob> job = std::move(job_);
    const vector::Outcome outcome = job->finish(*output, progress);
    job->warn_of(outcome.report);

    TilesetRecord& record = output->tileset();
    metadata_edits().apply_to(record.metadata);
    record.data_bounds = outcome.bounds;
    record.zooms = outcome.zooms;
    if (ShardRecord* shard = output->shard_record()) {
        shard->input = fmt::format("{:016x}", outcome.fingerprint);
    }
    record.metadata.format = job->options().format;
    record.metadata.compression = job->options().compression;
    mvt::write_layers(outcome.layers, record.metadata);
    progress(1);
    output->finish();
}

}  // namespace tilewright::driver
