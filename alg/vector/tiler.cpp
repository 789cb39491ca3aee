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

/// A batch that has to wait, for its transaction or until all the data has been seen.
struct ParkedBatch {
    Source* source;
    Parking::Ticket ticket;
};

/// How things stood when a transaction began.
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
          looks_first_(!options.max_zoom || options.shard),
          store_(resources.memory / (options.shard ? 3 : 2), resources.scratch),
          parking_(resources.memory / 8, resources.scratch),
          holding_(resources.memory / 8, resources.scratch) {
        crew_.emplace(options_, territory_, store_, resources_);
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
        // A source's first batch in the transaction starts with what it had before.
        for (; held_.size() > savepoint.held_batches; held_.pop_back()) {
            held_.back().source->batch.clear();
            held_.back().source->batch.append(*holding_.take(held_.back().ticket));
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
        const double sliced = looks_first_ ? 0.4 : 0;
        const double surveyed = sliced + 0.3 * (1 - sliced);
        if (looks_first_) {
            plan();
            slice_parked(*crew_, options_.shard.has_value(), part_of(progress, 0, sliced));
        }
        Census census;
        crew_->collect([&](const BatchWorker& worker) { census.add(worker.census); });
        crew_.reset();

        const std::vector<LayerKeys> keys = layer_keys();
        Survey survey(options_, keys, resources_);
        survey.draft_tiles(store_, part_of(progress, sliced, surveyed));
        if (options_.shard) survey_neighbours(survey, part_of(progress, surveyed, surveyed));
        report_.unplaced = census.unplaced;
        report_.off_map = census.off_map;
        report_.too_small = census.too_small;
        report_.losses = assemble_tiles(store_, survey, options_, keys, resources_, sink,
                                        part_of(progress, surveyed, 1));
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

    void pass_on(Source& source) {
        if (source.batch.size() == 0) return;
        Block batch = to_block(source.batch.view());
        source.batch.clear();
        if (savepoints_.empty()) {
            release(committed_.size());
            submit(source, batch);
            return;
        }
        // Letting out the last transaction's batches as this one's come in keeps the workers busy
        // while the caller reads its source.
        release(1);
        held_.push_back({&source, holding_.park(std::move(batch))});
    }

    void release(std::size_t batches) {
        for (; batches > 0 && !committed_.empty(); --batches, committed_.pop_front()) {
            submit(*committed_.front().source, holding_.take(committed_.front().ticket));
        }
    }

    void submit(Source& source, const Block& batch) {
        if (!looks_first_) {
            crew_->slice(batch, source.projection, zooms_of(source));
            return;
        }
        crew_->measure(batch, source.projection);
        parked_.push_back({&source, parking_.park(batch)});
    }

    /// Settles what depends on all of the data.
    void plan() {
        Spacing spacing;
        Workload workload;
        crew_->collect([&](const BatchWorker& worker) {
            spacing.add(worker.spacing);
            workload.add(worker.workload);
            fingerprint_ += worker.fingerprint;
        });
        if (!options_.max_zoom) {
            options_.max_zoom = std::max(options_.min_zoom, spacing.zoom(options_.extent));
        }
        if (options_.shard) territory_ = workload.territory_of(*options_.shard);
    }

    void slice_parked(Crew& crew, bool keep, const Progress& progress) {
        for (double done = 0; auto& [source, ticket] : parked_) {
            crew.slice(parking_.fetch(ticket), source->projection, zooms_of(*source));
            if (!keep) ticket = Block();
            progress(++done / static_cast<double>(parked_.size()));
        }
    }

    /// A shard's thinned tiles have to match tiles of other shards, so it tries those too.
    void survey_neighbours(Survey& survey, const Progress& progress) {
        if (std::vector<TileIndex> tiles = survey.neighbours_outside(territory_); !tiles.empty()) {
            const Territory beyond = Territory::of_tiles(std::move(tiles));
            RunStore store(resources_.memory / 8, resources_.scratch);
            Crew crew(options_, beyond, store, resources_);
            slice_parked(crew, false, progress);
            crew.wait();
            survey.note_cuts(store, progress);
        }
        parked_.clear();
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
            if (source.is_dropped) continue;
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
    bool looks_first_;  ///< Whether the zooms or the territory depend on all of the data.
    Territory territory_;
    std::uint64_t fingerprint_ = 0;
    std::deque<Source> sources_;  ///< Jobs point into it, so it must not move.
    std::vector<mvt::LayerInfo> layers_;
    Flattener flattener_;
    std::uint64_t sequence_ = 0;
    Report report_;
    RunStore store_;
    Parking parking_;
    std::vector<ParkedBatch> parked_;
    std::vector<Savepoint> savepoints_;
    Parking holding_;
    std::vector<ParkedBatch> held_;      ///< Of the transactions that are open.
    std::deque<ParkedBatch> committed_;  ///< On their way to the workers.
    std::optional<Crew> crew_;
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
