#include "driver/vector/dataset.h"

#include "alg/copy/layer_update.h"
#include "alg/options/settings.h"
#include "alg/vector/read/layer_scan.h"
#include "driver/common/guard.h"
#include "driver/vector/layer.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::driver {
namespace {

constexpr std::uint64_t largest_download_to_count = 4 * limits::mebibyte;

vector::Options tiling_options_of(const Metadata& metadata) {
    vector::Options options = vector_options(remembered_options(metadata));
    if (is_vector(metadata.format)) options.format = metadata.format;
    if (metadata.compression != Compression::Unknown) options.compression = metadata.compression;
    if (metadata.zooms) {
        options.min_zoom = std::min(metadata.zooms->min, vector::highest_zoom);
        options.max_zoom = std::min(metadata.zooms->max, vector::highest_zoom);
        options.max_zoom_was_chosen = true;
    }
    return options;
}

/// By name, for the layers that are being written and then for those that the archive has.
std::map<std::string, vector::LayerOptions> options_of_layers(
    const VectorJob& job, const std::vector<mvt::LayerInfo>& stored) {
    std::map<std::string, vector::LayerOptions> layers = job.layers();
    for (const mvt::LayerInfo& info : stored) {
        const QuietErrors quiet;
        vector::LayerOptions options = vector::layer_options(
            vector::remembered_layer_options(info.others.get(vector::remembered_layer_key)));
        if (info.zooms) options.max_zoom = info.zooms->max;
        layers.emplace(info.name, options);
    }
    return layers;
}

}  // namespace

VectorDataset::VectorDataset(std::shared_ptr<OpenArchive> archive)
    : ArchiveDataset(std::move(archive)),
      zoom_(archive_->zoom()),
      extent_(archive_->extent(zoom_)) {
    SetDescription(archive_->path().c_str());
    load_metadata(zoom_, true);
    const OGRSpatialReference crs = web_mercator();
    for (const mvt::LayerInfo& info :
         vector::list_layers(archive_->reader(), archive_->resources().threads)) {
        stored_names_.insert(info.name);
        layers_.add(std::make_unique<Layer>(*this, info, crs));
    }
}

TileRange VectorDataset::tiles(int zoom) const {
    const OptionValues& options = archive_->options();
    const bool is_limited =
        options.has("MINX") || options.has("MINY") || options.has("MAXX") || options.has("MAXY");
    return is_limited ? extent_.tiles(zoom) : TileRange::whole(zoom);
}

bool VectorDataset::may_count() const {
    return archive_->options().flag("EXACT_COUNT") || !is_remote_path(archive_->path()) ||
           archive_->reader().file_size() <= largest_download_to_count;
}

int VectorDataset::zoom_of(const std::string& layer, std::optional<ZoomRange> declared) {
    const std::vector<int>& zooms = archive_->survey().zooms;
    if (archive_->options().has("ZOOM_LEVEL") || zooms.empty()) return zoom_;
    return layer_zooms_.top_zoom_of(layer, declared, archive_->reader(), zooms);
}

std::uint64_t VectorDataset::count(const std::string& layer, int zoom) {
    if (count_faults_.contains(zoom)) throw FormatError("{}", count_faults_[zoom]);
    try {
        if (!has_counts(zoom)) {
            counts_.emplace(zoom, vector::count_features(archive_->reader(), tiles(zoom),
                                                         archive_->options().flag("CLIP"),
                                                         archive_->resources().threads));
        }
    } catch (const FormatError& error) {
        count_faults_[zoom] = error.what();
        throw;
    }
    return counts_[zoom][layer];
}

bool VectorDataset::has_capability(const char* capability) const {
    if (EQUAL(capability, ODsCTransactions)) layers_.note_start_of_run(job_.get());
    for (const char* name :
         {ODsCCreateLayer, ODsCDeleteLayer, ODsCRandomLayerWrite, ODsCTransactions}) {
        if (EQUAL(capability, name)) return archive_->for_update();
    }
    return false;
}

VectorJob& VectorDataset::job() {
    archive_->check_writable();
    if (!job_) {
        job_ = std::make_unique<VectorJob>(archive_->path(),
                                           tiling_options_of(archive_->survey().metadata),
                                           archive_->resources(), Conf());
    }
    return *job_;
}

OGRErr VectorDataset::StartTransaction(int /*force*/) {
    if (!archive_->for_update()) return OGRERR_UNSUPPORTED_OPERATION;
    return guard_ogr(GetDescription(), [&] { layers_.begin(job()); });
}

OGRErr VectorDataset::CommitTransaction() {
    if (!archive_->for_update()) return OGRERR_UNSUPPORTED_OPERATION;
    return guard_ogr(GetDescription(), [&] { layers_.commit(job()); });
}

OGRErr VectorDataset::RollbackTransaction() {
    if (!archive_->for_update()) return OGRERR_UNSUPPORTED_OPERATION;
    return guard_ogr(GetDescription(), [&] { layers_.roll_back(job()); });
}

OGRLayer* VectorDataset::create_layer(const char* name, const OGRSpatialReference* crs,
                                      OGRwkbGeometryType type, CSLConstList options) {
    return guard<OGRLayer*>(GetDescription(), nullptr, [&] {
        auto layer = std::make_unique<WritableLayer>(name, crs, type);
        const auto values =
            OptionValues::from_gdal(OptionKind::Layer, OptionScope::Vector, options);
        layer->join(job(), values);
        layer->listen_for_zooms([this, has_own = values.has("MAXZOOM")](ZoomRange zooms) {
            const int top = job().options().max_zoom.value_or(max_zoom);
            if (has_own || zooms.max <= top) return;
            warn(
                "{}: the source goes up to zoom {}, and is tiled only to this archive's {}; -lco "
                "MAXZOOM sets another",
                archive_->path(), zooms.max, top);
        });
        const std::string target = values.has("NAME") ? values.text("NAME") : name;
        if (stored_names_.contains(target) && !layers_.removed().contains(target)) {
            warn(
                "{}: the layer {} exists, so the new features are added to it; -overwrite -nln {} "
                "replaces it",
                archive_->path(), target, target);
        }
        return layers_.add(std::move(layer));
    });
}

OGRErr VectorDataset::DeleteLayer(int position) {
    return guard_ogr(GetDescription(), [&] {
        const WritableLayer* layer = layers_.at(position);
        if (layer == nullptr) throw UsageError("there is no layer {}", position);
        if (layer->has_joined()) {
            throw UsageError(
                "layer {} has been written to, and cannot be deleted until the archive is opened "
                "again",
                layer->GetDescription());
        }
        job();
        layers_.remove(position);
    });
}

CPLErr VectorDataset::close(GDALProgressFunc progress, void* progress_data) {
    layers_.reset_reading();
    const std::unique_ptr<VectorJob> job = std::move(job_);
    const bool changes_layers = (job && job->has_layers()) || !layers_.removed().empty();
    if (!changes_layers && !has_metadata_edits()) return CE_None;
    return guard(GetDescription(), [&] {
        commit([&](TileEditor& editor, Metadata& metadata) {
            if (!changes_layers) return;
            save_layers(
                *job, editor, metadata,
                gdal_or_terminal_progress(progress, progress_data, "Updating " + archive_->path()));
        });
    });
}

void VectorDataset::save_layers(VectorJob& job, TileEditor& editor, Metadata& metadata,
                                const Progress& progress) {
    // Another updater may have added layers since they were first listed.
    const std::set<std::string> removed = layers_.removed();
    std::vector<mvt::LayerInfo> infos =
        vector::list_layers(archive_->reader(), archive_->resources().threads);
    std::erase_if(infos, [&](const mvt::LayerInfo& info) { return removed.contains(info.name); });

    const vector::Options& options = job.options();
    const auto layers = options_of_layers(job, infos);
    copy::LayerUpdate update(archive_->reader(), removed, options, layers,
                             archive_->resources().threads, editor);
    vector::Outcome outcome = job.finish(update, part_of(progress, 0, 0.99));
    update.finish();
    progress(1);
    outcome.report.losses.add(update.losses());
    job.warn_of(outcome.report);
    if (update.oversized_tiles() > 0) {
        warn(
            "{}: {} tiles are now over MAX_SIZE={} or MAX_FEATURES={}; they were not thinned, "
            "because of THINNING=NONE or because they were over before",
            archive_->path(), update.oversized_tiles(), options.max_size, options.max_features);
    }

    if (outcome.report.features > 0) {
        // The old bounds count only while some old layer is left.
        Box box = Box::of(outcome.bounds);
        if (metadata.bounds && !infos.empty()) box.add(Box::of(*metadata.bounds));
        metadata.bounds = box.bounds();
    }
    mvt::merge_layers(infos, outcome.layers);
    mvt::write_layers(infos, metadata);
    metadata.format = options.format;
    metadata.compression = options.compression;
    metadata.zooms = update.zooms();
    fit_center(metadata);
}

}  // namespace tilewright::driver
