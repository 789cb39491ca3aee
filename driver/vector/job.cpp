#include "driver/vector/job.h"

#include "alg/common/projection.h"
#include "alg/common/tile_batch.h"
#include "driver/common/guard.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

struct NotingSink : TileSink {
    explicit NotingSink(TileSink& next) : sink(next) {}

    void write(TileSpan span, ByteView data) override {
        sink.write(span, data);
        has_tiles = true;
    }

    TileSink& sink;
    bool has_tiles = false;
};

}  // namespace

VectorJob::VectorJob(std::string path, const vector::Options& options, const Resources& resources,
                     Conf conf, vector::PlanWriter* plan)
    : path_(std::move(path)),
      options_(options),
      conf_(std::move(conf)),
      tiler_(options, resources, plan),
      row_readers_(resources.threads) {}

void VectorJob::require_running() const {
    if (is_abandoned_) {
        throw IoError("writing failed or was cancelled, so nothing was saved");
    }
}

FeatureWriter& VectorJob::add_layer(OGRFeatureDefn& definition, const OGRSpatialReference* crs,
                                    OptionValues values, const Adjust& adjust) {
    const std::string name = definition.GetName();
    conf_.complete(name, values);
    if (adjust) adjust(values);
    values.fall_back_on(
        {OptionKind::Layer, CPLStringList().AddNameValue("NAME", name.c_str()).List()});
    const vector::LayerOptions options = vector::layer_options(values);
    if (options.name.empty()) throw UsageError("a layer in a vector tile needs a name");

    const bool has_crs = crs != nullptr && !crs->IsEmpty();
    if (!has_crs && definition.GetGeomType() != wkbNone) {
        warn(
            "{}: layer {} has no coordinate system, so its coordinates are taken as EPSG:3857 "
            "metres; -a_srs says otherwise",
            path_, name);
    }
    const std::size_t number = tiler_.add_source(options, has_crs ? *crs : web_mercator());
    layers_.emplace(options.name, options);
    return writers_.emplace_back(tiler_, number, definition, options);
}

template <class Write>
OGRErr VectorJob::try_writing(const Write& write) {
    const CPLErr result = guard(path_.c_str(), [&] {
        require_running();
        write();
    });
    if (result != CE_None) abandon();
    return result == CE_None ? OGRERR_NONE : OGRERR_FAILURE;
}

OGRErr VectorJob::write(FeatureWriter& writer, const OGRFeature& feature) {
    return try_writing([&] { writer.write(feature); });
}

OGRErr VectorJob::write(FeatureWriter& writer, const vector::ArrowRows& rows) {
    return try_writing([&] { writer.write(rows, row_readers_); });
}

void VectorJob::begin() {
    has_begun_ = true;
    tiler_.begin();
}

void VectorJob::commit() {
    require_running();
    tiler_.commit();
}

void VectorJob::roll_back() {
    if (is_abandoned_) return;
    // It stays so if this fails half way.
    is_abandoned_ = true;
    tiler_.roll_back();
    is_abandoned_ = false;
}

vector::Outcome VectorJob::finish(TileSink& sink, const Progress& progress) {
    require_running();
    for (FeatureWriter& writer : writers_) writer.register_fields();
    NotingSink noting(sink);
    vector::Outcome outcome = tiler_.finish(noting, progress);
    for (const FeatureWriter& writer : writers_) writer.add_to(outcome.report);
    if (outcome.report.features > 0 && !noting.has_tiles && !options_.shard) {
        throw UsageError("features went in and no tile came out, so nothing was saved. {}",
                         join(outcome.report.describe(options_), " "));
    }
    return outcome;
}

vector::Outcome VectorJob::finish_plan(const Progress& progress) {
    TileBatch none;
    return finish(none, progress);
}

void VectorJob::warn_of(const vector::Report& report) const {
    conf_.warn_of_unused();
    for (const std::string& warning : report.describe(options_)) warn("{}: {}", path_, warning);
}

}  // namespace tilewright::driver
