#include "driver/vector/new_dataset.h"

#include "alg/options/settings.h"
#include "driver/guard.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

NewVectorDataset::NewVectorDataset(const std::string& path, Container container,
                                   const OptionValues& values)
    : job_(std::make_unique<VectorJob>(path, vector_options(values), resources_for(path, values),
                                       Conf(values))),
      output_(std::make_unique<Output>(path, container, values)) {
    eAccess = GA_Update;
    SetDescription(path.c_str());
}

int NewVectorDataset::TestCapability(const char* capability) {
    for (const char* name :
         {ODsCCreateLayer, ODsCRandomLayerWrite, ODsCTransactions, ODsCCurveGeometries}) {
        if (EQUAL(capability, name)) return TRUE;
    }
    return FALSE;
}

OGRErr NewVectorDataset::RollbackTransaction() {
    job_->abandon();
    return OGRERR_NONE;
}

OGRLayer* NewVectorDataset::create_layer(const char* name, const OGRSpatialReference* crs,
                                         OGRwkbGeometryType type, CSLConstList options) {
    return guard<OGRLayer*>(GetDescription(), nullptr, [&] {
        auto layer = std::make_unique<WritableLayer>(name, crs, type);
        layer->join(*job_, {name, "", {}, {}}, OptionValues(OptionKind::Layer, options));
        return layers_.emplace_back(std::move(layer)).get();
    });
}

CPLErr NewVectorDataset::close() {
    return guard(GetDescription(), [&] {
        if (output_) finish(terminal_progress("Tiling " + output_->path()));
    });
}

void NewVectorDataset::finish(const Progress& progress) {
    const std::unique_ptr<Output> output = std::move(output_);
    const std::unique_ptr<VectorJob> job = std::move(job_);
    const vector::Outcome outcome = job->finish(*output, progress);

    shard::Record& record = output->record();
    record.data_bounds = outcome.bounds;
    record.zooms = outcome.zooms;
    record.input = fmt::format("{:016x}", outcome.fingerprint);
    record.metadata.format = TileFormat::Mvt;
    record.metadata.compression = job->options().compression;
    mvt::write_layers(outcome.layers, record.metadata);
    progress(1);
    output->finish();
}

}  // namespace tilewright::driver
