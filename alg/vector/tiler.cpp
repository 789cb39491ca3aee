#include "alg/vector/tiler.h"

#include <deque>

#include "alg/features/batch.h"
#include "alg/vector/encode/assemble.h"
#include "alg/vector/slice/worker_pool.h"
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
    bool is_dropped = false;
};

/// A batch that cannot be sliced yet: its transaction is open, or the job must measure all the data
/// first.
struct WaitingBatch {
    Source* source;
    SpillBuffer::Entry entry;
};

/// The state to go back to when a transaction is rolled back.
struct Savepoint {
    std::vector<std::size_t> batch_sizes;  ///< By source.
    std::size_t held_batches;
    std::uint64_t sequence;
    Report report;
};

}  // namespace

class Tiler::State {
  public:
    State(const Options& options, const Resources& resources)
        : options_(options),
          resources_(resources),
          measures_first_(!options.max_zoom || options.shard),
          store_(resources.memory / (options.shard ? 3 : 2), resources.scratch),
          measured_buffer_(resources.memory / 8, resources.scratch),
          held_buffer_(resources.memory / 8, resources.scratch) {
        workers_.emplace(options_, range_, store_, resources_);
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
        if (source.batch.size() >= batch_size) pass_on(source);
    }

    void begin() {
        Savepoint& savepoint =
            savepoints_.emplace_back(Savepoint{{}, held_.size(), sequence_, report_});
        for (const Source& source : sources_) savepoint.batch_sizes.push_back(source.batch.size());
    }

    void commit() {
        savepoints_.pop_back();
        if (!savepoints_.empty()) return;
        std::move(held_.begin(), held_.end(), std::back_inserter(committed_));
        held_.clear();
    }

    void roll_back() {
        Savepoint savepoint = std::move(savepoints_.back());
        savepoints_.pop_back();
        // The first batch that a source filled in the transaction begins with its older features,
        // so restore that batch and cut it back.
        for (; held_.size() > savepoint.held_batches; held_.pop_back()) {
            held_.back().source->batch.clear();
            held_.back().source->batch.append(*held_buffer_.take(held_.back().entry));
        }
        savepoint.batch_sizes.resize(sources_.size());
        for (std::size_t i = 0; i < sources_.size(); ++i) {
            sources_[i].batch.shrink_to(savepoint.batch_sizes[i]);
        }
        sequence_ = savepoint.sequence;
        report_ = savepoint.report;
    }

    void drop_source(std::size_t source) { sources_[source].is_dropped = true; }

    Outcome finish(TileSink& sink, const Progress& progress) {
        while (!savepoints_.empty()) commit();
        release(committed_.size());
        for (Source& source : sources_) pass_on(source);
        const double sliced = measures_first_ ? 0.4 : 0;
        const double measured = sliced + 0.3 * (1 - sliced);
        if (measures_first_) {
            plan();
            slice_measured(*workers_, options_.shard.has_value(), part_of(progress, 0, sliced));
        }
        FeatureStats stats;
        workers_->collect([&](const BatchWorker& worker) { stats.add(worker.stats); });
        workers_.reset();

        const std::vector<LayerKeys> keys = layer_keys();
        DensityPass densities(options_, keys, resources_);
        densities.prepare_tiles(store_, part_of(progress, sliced, measured));
        if (options_.shard) measure_neighbours(densities, part_of(progress, measured, measured));
        report_.unplaced = stats.unplaced;
        report_.off_map = stats.off_map;
        report_.too_small = stats.too_small;
        report_.losses = assemble_tiles(store_, densities, options_, keys, resources_, sink,
                                        part_of(progress, measured, 1));
        describe_layers(stats);
        return {std::move(layers_),
                bounds_of(stats.box),
                {options_.min_zoom, *options_.max_zoom},
                report_,
                fingerprint_};
    }

  private:
    ZoomRange zooms_of(const Source& source) const {
        const int min = source.options.min_zoom.value_or(options_.min_zoom);
        return {min, std::max(min, source.options.max_zoom.value_or(*options_.max_zoom))};
    }

    void pass_on(Source& source) {
        if (source.batch.size() == 0) return;
        Block batch = to_block(source.batch.view());
        source.batch.clear();
        if (savepoints_.empty()) {
            release(committed_.size());
            submit(source, batch);
            return;
        }
        // Release one committed batch for each new one. That keeps the workers busy while the
        // caller reads its source.
        release(1);
        held_.push_back({&source, held_buffer_.put(std::move(batch))});
    }

    void release(std::size_t batches) {
        for (; batches > 0 && !committed_.empty(); --batches, committed_.pop_front()) {
            submit(*committed_.front().source, held_buffer_.take(committed_.front().entry));
        }
    }

    void submit(Source& source, const Block& batch) {
        if (!measures_first_) {
            workers_->slice(batch, source.projection, zooms_of(source));
            return;
        }
        workers_->measure(batch, source.projection);
        measured_.push_back({&source, measured_buffer_.put(batch)});
    }

    /// Chooses the top zoom and the shard's range, which depend on all of the data.
    void plan() {
        AutoZoom auto_zoom;
        VertexSample vertices;
        workers_->collect([&](const BatchWorker& worker) {
            auto_zoom.add(worker.auto_zoom);
            vertices.add(worker.vertices);
            fingerprint_ += worker.fingerprint;
        });
        if (!options_.max_zoom) {
            options_.max_zoom = std::max(options_.min_zoom, auto_zoom.zoom(options_.extent));
        }
        if (options_.shard) range_ = vertices.range_of(*options_.shard);
    }

    void slice_measured(WorkerPool& workers, bool keep, const Progress& progress) {
        for (double done = 0; auto& [source, entry] : measured_) {
            workers.slice(measured_buffer_.fetch(entry), source->projection, zooms_of(*source));
            if (!keep) entry = Block();
            progress(++done / static_cast<double>(measured_.size()));
        }
    }

    /// A shard's thinned tiles must match their neighbours in other shards, so it slices and
    /// measures those too.
    void measure_neighbours(DensityPass& densities, const Progress& progress) {
        if (std::vector<TileIndex> tiles = densities.neighbours_outside(range_); !tiles.empty()) {
            const ShardRange beyond = ShardRange::of_tiles(std::move(tiles));
            RunStore store(resources_.memory / 8, resources_.scratch);
            WorkerPool workers(options_, beyond, store, resources_);
            slice_measured(workers, false, progress);
            workers.wait();
            densities.note_cuts(store, progress);
        }
        measured_.clear();
    }

    std::vector<LayerKeys> layer_keys() const {
        std::vector<LayerKeys> all;
        for (const mvt::LayerInfo& layer : layers_) {
            all.push_back({layer.name, {}});
            for (const mvt::FieldInfo& field : layer.fields) all.back().keys.push_back(field.name);
        }
        return all;
    }

    void describe_layers(FeatureStats& stats) {
        for (const Source& source : sources_) {
            if (source.is_dropped) continue;
            std::optional<ZoomRange>& zooms = layers_[source.layer].zooms;
            zooms = zooms.value_or(zooms_of(source)).united(zooms_of(source));
        }
        stats.layers.resize(layers_.size());
        for (std::size_t i = 0; i < layers_.size(); ++i) {
            FeatureStats::Layer& counted = stats.layers[i];
            layers_[i].features = counted.features;
            layers_[i].types_complete = true;
            for (std::size_t key = 0; key < counted.fields.size(); ++key) {
                layers_[i].fields[key].stats = std::move(counted.fields[key]);
            }
        }
        std::erase_if(layers_, [](const mvt::LayerInfo& layer) { return !layer.zooms; });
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
    bool measures_first_;  ///< Whether all data must be seen before slicing.
    ShardRange range_;
    std::uint64_t fingerprint_ = 0;
    std::deque<Source> sources_;  ///< Jobs point into it, so it must not move.
    std::vector<mvt::LayerInfo> layers_;
    Flattener flattener_;
    std::uint64_t sequence_ = 0;
    Report report_;
    RunStore store_;
    SpillBuffer measured_buffer_;
    std::vector<WaitingBatch> measured_;
    std::vector<Savepoint> savepoints_;
    SpillBuffer held_buffer_;
    std::vector<WaitingBatch> held_;      ///< Of the transactions that are open.
    std::deque<WaitingBatch> committed_;  ///< On their way to the workers.
    std::optional<WorkerPool> workers_;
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

void Tiler::begin() {
    state_->begin();
}

void Tiler::commit() {
    state_->commit();
}

void Tiler::roll_back() {
    state_->roll_back();
}

void Tiler::drop_source(std::size_t source) {
    state_->drop_source(source);
}

Outcome Tiler::finish(TileSink& sink, const Progress& progress) {
    return state_->finish(sink, progress);
}

}  // namespace tilewright::vector
