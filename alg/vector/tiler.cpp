#include "alg/vector/tiler.h"

#include "alg/vector/pipeline.h"
#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

/// A batch whose transaction is open, or has only just been committed.
struct WaitingBatch {
    std::size_t source;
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

/// It fills batches, and holds them back during transactions. The pipeline does the rest.
class Tiler::State {
  public:
    State(const Options& options, const Resources& resources, PlanWriter* plan)
        : options_(options),
          held_buffer_(resources.memory / 8, resources.scratch),
          pipeline_(options, resources, layers_, plan) {}

    std::size_t add_source(const LayerOptions& own, const OGRSpatialReference& crs) {
        const int min_zoom = own.min_zoom.value_or(options_.min_zoom);
        // The default MAXZOOM follows MINZOOM up.
        const std::optional<int> max_zoom =
            own.max_zoom || !options_.max_zoom_was_chosen ? own.max_zoom : options_.max_zoom;
        if (max_zoom && min_zoom > *max_zoom) {
            throw UsageError("layer {}: MINZOOM={} is above MAXZOOM={}", own.name, min_zoom,
                             *max_zoom);
        }
        std::vector<mvt::LayerInfo>& infos = layers_.infos;
        const auto layer = static_cast<std::size_t>(
            std::ranges::find(infos, own.name, &mvt::LayerInfo::name) - infos.begin());
        if (layer < infos.size() && own.thinning &&
            own.thinning != layers_.thinning_of(layer, options_)) {
            throw UsageError("the source layers of {} must all have the same THINNING", own.name);
        }
        layers_.sources.push_back({own, layer, Projection(crs), {}});
        batches_.emplace_back();
        if (layer == infos.size()) infos.emplace_back().name = own.name;
        if (infos[layer].description.empty()) infos[layer].description = own.description;
        return layers_.sources.size() - 1;
    }

    Source& source(std::size_t number) { return layers_.sources[number]; }

    std::size_t add_field(std::size_t number, const std::string& name, mvt::FieldType type) {
        return layers_.infos[source(number).layer].add_field(name, type);
    }

    void add(std::size_t number, const Feature& feature) {
        ++report_.features;
        if (!append_feature(batches_[number], source(number), feature,
                            [&] { return sequence_++; })) {
            ++report_.without_geometry;
        }
        if (batches_[number].size() >= batch_size) pass_on(number);
    }

    /// Batches end where they would otherwise, since ranking and tracing go by them.
    void add(std::size_t number, const FeatureList& list) {
        report_.features += list.features();
        report_.without_geometry += list.without_geometry();
        list.for_each([&](ByteView record, bool ends_feature) {
            Piece::renumber(record, sequence_++, batches_[number]);
            if (ends_feature && batches_[number].size() >= batch_size) pass_on(number);
        });
    }

    void begin() {
        Savepoint& savepoint =
            savepoints_.emplace_back(Savepoint{{}, held_.size(), sequence_, report_});
        for (const ByteBuffer& batch : batches_) savepoint.batch_sizes.push_back(batch.size());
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
            ByteBuffer& batch = batches_[held_.back().source];
            batch.clear();
            batch.append(*held_buffer_.take(held_.back().entry));
        }
        savepoint.batch_sizes.resize(batches_.size());
        for (std::size_t i = 0; i < batches_.size(); ++i) {
            batches_[i].shrink_to(savepoint.batch_sizes[i]);
        }
        sequence_ = savepoint.sequence;
        report_ = savepoint.report;
    }

    Outcome finish(TileSink& sink, const Progress& progress) {
        while (!savepoints_.empty()) commit();
        release(committed_.size());
        for (std::size_t number = 0; number < batches_.size(); ++number) pass_on(number);
        return pipeline_.finish(report_, sink, progress);
    }

  private:
    void pass_on(std::size_t number) {
        if (batches_[number].size() == 0) return;
        Block batch = to_block(batches_[number].view());
        batches_[number].clear();
        if (savepoints_.empty()) {
            release(committed_.size());
            pipeline_.submit(source(number), batch);
            return;
        }
        // Release one committed batch for each new one. That keeps the workers busy while the
        // caller reads its source.
        release(1);
        held_.push_back({number, held_buffer_.put(std::move(batch))});
    }

    void release(std::size_t batches) {
        for (; batches > 0 && !committed_.empty(); --batches, committed_.pop_front()) {
            pipeline_.submit(source(committed_.front().source),
                             held_buffer_.take(committed_.front().entry));
        }
    }

    Options options_;
    Layers layers_;
    std::vector<ByteBuffer> batches_;  ///< By source, the one that is being filled.
    std::uint64_t sequence_ = 0;
    Report report_;
    std::vector<Savepoint> savepoints_;
    SpillBuffer held_buffer_;
    std::vector<WaitingBatch> held_;      ///< Of the transactions that are open.
    std::deque<WaitingBatch> committed_;  ///< On their way to the workers.
    Pipeline pipeline_;
};

Tiler::Tiler(const Options& options, const Resources& resources, PlanWriter* plan)
    : state_(std::make_unique<State>(options, resources, plan)) {}

Tiler::~Tiler() = default;

std::size_t Tiler::add_source(const LayerOptions& options, const OGRSpatialReference& crs) {
    return state_->add_source(options, crs);
}

std::size_t Tiler::copy_source(std::size_t source, const OGRSpatialReference& crs) {
    const std::size_t copy = state_->add_source(state_->source(source).options, crs);
    set_rules(copy, state_->source(source).rules);
    return copy;
}

void Tiler::set_rules(std::size_t source, FieldRules rules) {
    state_->source(source).rules = std::move(rules);
}

std::size_t Tiler::add_field(std::size_t source, const std::string& name, mvt::FieldType type) {
    return state_->add_field(source, name, type);
}

void Tiler::add(std::size_t source, const Feature& feature) {
    state_->add(source, feature);
}

FeatureList Tiler::start_list(std::size_t source) const {
    return FeatureList(state_->source(source));
}

void Tiler::add(std::size_t source, const FeatureList& list) {
    state_->add(source, list);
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
    state_->source(source).is_dropped = true;
}

Outcome Tiler::finish(TileSink& sink, const Progress& progress) {
    return state_->finish(sink, progress);
}

}  // namespace tilewright::vector
