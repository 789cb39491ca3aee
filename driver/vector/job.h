// Features on their way into tiles, for a new archive or for one being updated.
#pragma once

#include <deque>
#include <functional>

#include "alg/options/values.h"
#include "alg/vector/tiler.h"
#include "driver/vector/conf.h"
#include "driver/vector/feature_writer.h"

namespace tilewright::driver {

class VectorJob {
  public:
    VectorJob(std::string path, const vector::Options& options, const Resources& resources,
              Conf conf, vector::PlanWriter* plan = nullptr);

    const vector::Options& options() const { return options_; }

    /// The layer has the name of `definition`, unless `values` or CONF give another. `values`
    /// prevail over CONF, and `adjust` has the last word. The writer lives as long as the job, and
    /// `definition` must too.
    using Adjust = std::function<void(OptionValues&)>;
    FeatureWriter& add_layer(OGRFeatureDefn& definition, const OGRSpatialReference* crs,
                             OptionValues values, const Adjust& adjust);

    /// The options of each tile layer that has been added, by its name.
    const std::map<std::string, vector::LayerOptions>& layers() const { return layers_; }

    /// For a layer's ICreateFeature and WriteArrowBatch. After a failure the job is abandoned.
    OGRErr write(FeatureWriter& writer, const OGRFeature& feature);
    OGRErr write(FeatureWriter& writer, const vector::ArrowRows& rows);

    /// Transactions, as in vector::Tiler.
    void begin();
    void commit();
    void roll_back();

    /// Takes back a layer that was added in the transaction that has just been rolled back.
    void drop_layer(const FeatureWriter& writer) { tiler_.drop_source(writer.source()); }

    bool has_layers() const { return !writers_.empty(); }

    /// Whether it has had neither a layer nor a transaction.
    bool is_unused() const { return !has_layers() && !has_begun_; }

    /// Whether features that were read from vector tiles get the default MAXZOOM.
    bool tiles_again_by_default() const {
        return !options_.max_zoom_was_chosen &&
               std::ranges::any_of(writers_, &FeatureWriter::lacks_zooms_of_source);
    }

    /// Nothing will be saved.
    void abandon() { is_abandoned_ = true; }

    /// Writes the tiles. Throws if features went in and no tile came out.
    vector::Outcome finish(TileSink& sink, const Progress& progress);

    /// The same for a job that has a plan, and so makes no tiles.
    vector::Outcome finish_plan(const Progress& progress);

    /// Warns of what was left out.
    void warn_of(const vector::Report& report) const;

  private:
    void require_running() const;
    template <class Write>
    OGRErr try_writing(const Write& write);

    std::string path_;
    vector::Options options_;
    Conf conf_;
    vector::Tiler tiler_;
    ThreadPool row_readers_;
    std::deque<FeatureWriter> writers_;
    std::map<std::string, vector::LayerOptions> layers_;
    bool has_begun_ = false;
    bool is_abandoned_ = false;
};

}  // namespace tilewright::driver
