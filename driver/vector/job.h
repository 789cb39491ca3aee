// Features on their way into tiles, for a new archive or for one being updated.
#pragma once

#include <deque>

#include "alg/options/values.h"
#include "alg/vector/tiler.h"
#include "driver/vector/conf.h"
#include "driver/vector/feature_writer.h"

namespace tilewright::driver {

class VectorJob {
  public:
    VectorJob(std::string path, const vector::Options& options, const Resources& resources,
              Conf conf);

    const vector::Options& options() const { return options_; }

    /// `defaults` names the layer; CONF and then `values` are laid over it. The writer lives as
    /// long as the job, and `definition` must too.
    FeatureWriter& add_layer(vector::SourceOptions defaults, const OGRSpatialReference* crs,
                             OGRFeatureDefn& definition, const OptionValues& values);

    /// For a layer's ICreateFeature. After a failure the job is abandoned.
    OGRErr write(FeatureWriter& writer, const OGRFeature& feature);

    /// Transactions, as in vector::Tiler.
    void begin();
    void commit();
    void roll_back();

    /// Takes back a layer that was added in the transaction that has just been rolled back.
    void drop_layer(const FeatureWriter& writer) { tiler_.drop_source(writer.source()); }

    bool has_layers() const { return !writers_.empty(); }

    /// Nothing will be saved.
    void abandon() { is_abandoned_ = true; }

    /// Writes the tiles, and warns of what was left out. Throws if features went in and no tile
    /// came out.
    vector::Outcome finish(TileSink& sink, const Progress& progress);

  private:
    void require_running() const;

    std::string path_;
    vector::Options options_;
    Conf conf_;
    vector::Tiler tiler_;
    std::deque<FeatureWriter> writers_;
    bool is_abandoned_ = false;
};

}  // namespace tilewright::driver
