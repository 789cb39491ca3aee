#include "alg/vector/tiler.h"

#include <deque>
#include <variant>

#include "alg/common/thread_pool.h"
#include "alg/vector/assemble.h"
#include "alg/vector/batch.h"
#include "alg/vector/batch_worker.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t batch_size = limits::mebibyte / 4;

struct Source {
    SourceOptions options;
    std::size_t layer;
    Projection projection;
    ByteBuffer batch;
};

/// A batch that has to wait until all the data has been seen.
struct ParkedBatch {
    const Source* source;
    std::variant<Block, BlockFile::Place> where;
};

}  // namespace

class Tiler::State {
  public:
    State(const Options& options, const Resources& resources)
        : options_(options),
          resources_(resources),
          looks_first_(!options.max_zoom || options.shard),
          store_(resources.memory / 2, resources.scratch),
          parking_(resources.scratch),
          workers_(resources.threads) {
        jobs_.emplace(
            resources_.threads, [](std::monostate /*nothing*/) {}, resources_.memory / 8);
    }

    std::size_t add_source(const SourceOptions& source, const OGRSpatialReference& crs) {
        const int min_zoom = source.min_zoom.value_or(options_.min_zoom);
        const std::optional<int> max_zoom = source.max_zoom ? source.max_zoom : options_.max_zoom;
        if (max_zoom && min_zoom > *max_zoom) {
            throw UsageError("layer {}: MINZOOM={} is above MAXZOOM={}", source.layer_name,
                             min_zoom, *max_zoom);
        }
        const auto same = std::find_if(
            layers_.begin(), layers_.end(),
            [&](const mvt::LayerInfo& layer) { return layer.name == source.layer_name; });
        const auto layer = static_cast<std::size_t>(same - layers_.begin());
        sources_.push_back({source, layer, Projection(crs), {}});
        if (layer == layers_.size()) layers_.emplace_back().name = source.layer_name;
        if (layers_[layer].description.empty()) layers_[layer].description = source.description;
        return sources_.size() - 1;
    }

    std::size_t add_field(std::size_t source, const std::string& name, mvt::FieldType type) {
        return layers_[sources_[source].layer].add_field(name, type);
    }

    void add(std::size_t number, const Feature& feature) {
        Source& source = sources_[number];
        ++report_.features;
        const std::uint64_t first = sequence_;
        if (feature.geometry != nullptr) {
            // A collection becomes one tile feature for each type of geometry in it.
            for (const SourceShape& shape : flattener_.flatten(*feature.geometry)) {
                if (shape.paths.empty()) continue;
                const Piece head{sequence_++,
                                 static_cast<std::uint32_t>(source.layer),
                                 feature.priority,
                                 {feature.id, shape.type, feature.attributes, {}}};
                append_to_batch(source.batch, head, shape);
            }
        }
        if (sequence_ == first) ++report_.without_geometry;
        if (source.batch.size() >= batch_size) submit(source);
    }

    Outcome finish(TileSink& sink, const Progress& progress) {
        for (Source& source : sources_) submit(source);
        const double slicing_share = looks_first_ ? 0.4 : 0;
        if (looks_first_) slice_parked(part_of(progress, 0, slicing_share));
        jobs_->finish();
        jobs_.reset();

        Census census;
        workers_.for_each([&](const BatchWorker& worker) { census.add(worker.census); });
        workers_ = PerWorker<BatchWorker>(0);
        report_.unplaced = census.unplaced;
        report_.off_map = census.off_map;
        report_.too_small = census.too_small;
        report_.losses = assemble_tiles(store_, options_, layer_keys(), resources_, sink,
                                        part_of(progress, slicing_share, 1));
        describe_layers(census);
        return {std::move(layers_),
                bounds_of(census.box),
                {options_.min_zoom, *options_.max_zoom},
                report_,
                fingerprint_};
    }

  private:
    ZoomRange zooms_of(const Source& source) const {
        const int min = source.options.min_zoom.value_or(options_.min_zoom);
        return {min, std::max(min, source.options.max_zoom.value_or(*options_.max_zoom))};
    }

    template <class Work>
    void run(const Block& batch, const Work& work) {
        jobs_->submit(
            [this, batch, work](std::size_t worker) {
                work(workers_.get(worker, options_, territory_, store_), *batch);
                return std::monostate();
            },
            batch->size());
    }

    void slice(const Source& source, const Block& batch) {
        run(batch, [&source, zooms = zooms_of(source)](BatchWorker& worker, ByteView bytes) {
            worker.slice(bytes, source.projection, zooms);
        });
    }

    void submit(Source& source) {
        if (source.batch.size() == 0) return;
        const auto batch = std::make_shared<const Bytes>(to_bytes(source.batch.view()));
        source.batch.clear();
        if (!looks_first_) {
            slice(source, batch);
            return;
        }
        run(batch, [&source](BatchWorker& worker, ByteView bytes) {
            worker.measure(bytes, source.projection);
        });
        if ((parked_bytes_ += batch->size()) <= resources_.memory / 4) {
            parked_.push_back({&source, batch});
        } else {
            parked_.push_back({&source, parking_.write(*batch)});
        }
    }

    void slice_parked(const Progress& progress) {
        jobs_->finish();
        Spacing spacing;
        Workload workload;
        workers_.for_each([&](const BatchWorker& worker) {
            spacing.add(worker.spacing);
            workload.add(worker.workload);
            fingerprint_ += worker.fingerprint;
        });
        if (!options_.max_zoom) {
            options_.max_zoom = std::max(options_.min_zoom, spacing.zoom(options_.extent));
        }
        if (options_.shard) territory_ = workload.territory_of(*options_.shard);

        for (const auto total = static_cast<double>(parked_.size()); !parked_.empty();
             parked_.pop_front()) {
            const auto& [source, where] = parked_.front();
            const Block* in_memory = std::get_if<Block>(&where);
            slice(*source, in_memory != nullptr ? *in_memory
                                                : parking_.read(std::get<BlockFile::Place>(where)));
            progress(1 - static_cast<double>(parked_.size()) / total);
        }
    }

    std::vector<LayerKeys> layer_keys() const {
        std::vector<LayerKeys> all;
        for (const mvt::LayerInfo& layer : layers_) {
            all.push_back({layer.name, {}});
            for (const mvt::FieldInfo& field : layer.fields) all.back().keys.push_back(field.name);
        }
        return all;
    }

    void describe_layers(Census& census) {
        for (const Source& source : sources_) {
            std::optional<ZoomRange>& zooms = layers_[source.layer].zooms;
            zooms = zooms.value_or(zooms_of(source)).united(zooms_of(source));
        }
        census.layers.resize(layers_.size());
        for (std::size_t i = 0; i < layers_.size(); ++i) {
            Census::Layer& counted = census.layers[i];
            layers_[i].features = counted.features;
            layers_[i].types_complete = true;
            for (std::size_t key = 0; key < counted.fields.size(); ++key) {
                layers_[i].fields[key].stats = std::move(counted.fields[key]);
            }
        }
    }

    Bounds bounds_of(const Box& box) const {
        if (box.empty()) return {};
        // One unit of the top zoom, but enough to survive PMTiles' seven decimals near a pole.
        const double least =
            std::max(1e-8, 1.0 / options_.extent / tiles_across(*options_.max_zoom));
        return (box.width() < least || box.height() < least ? box.grown(least) : box).bounds();
    }

    Options options_;
    Resources resources_;
    bool looks_first_;  ///< Whether the zooms or the territory depend on all of the data.
    Territory territory_;
    std::uint64_t fingerprint_ = 0;
    std::deque<Source> sources_;  ///< Jobs point into it, so it must not move.
    std::vector<mvt::LayerInfo> layers_;
    Flattener flattener_;
    std::uint64_t sequence_ = 0;
    Report report_;
    RunStore store_;
    BlockFile parking_;
    std::deque<ParkedBatch> parked_;
    std::size_t parked_bytes_ = 0;
    PerWorker<BatchWorker> workers_;
    std::optional<OrderedJobs<std::monostate>> jobs_;
};

Tiler::Tiler(const Options& options, const Resources& resources)
    : state_(std::make_unique<State>(options, resources)) {}

Tiler::~Tiler() = default;

std::size_t Tiler::add_source(const SourceOptions& source, const OGRSpatialReference& crs) {
    return state_->add_source(source, crs);
}

std::size_t Tiler::add_field(std::size_t source, const std::string& name, mvt::FieldType type) {
    return state_->add_field(source, name, type);
}

void Tiler::add(std::size_t source, const Feature& feature) {
    state_->add(source, feature);
}

Outcome Tiler::finish(TileSink& sink, const Progress& progress) {
    return state_->finish(sink, progress);
}

}  // namespace tilewright::vector
