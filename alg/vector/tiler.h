// The vector tiler: features in, one at a time, and at the end tiles out.
#pragma once

#include <memory>

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/vector/feature_list.h"
#include "alg/vector/report.h"
#include "frmts/mvt/layer_info.h"
#include "frmts/tileset/tile_writer.h"

class OGRSpatialReference;

namespace tilewright::vector {

class PlanWriter;

struct Outcome {
    std::vector<mvt::LayerInfo> layers;
    Bounds bounds;  ///< Of the data. They have an area even for a single point.
    ZoomRange zooms;
    Report report;
    std::uint64_t fingerprint = 0;  ///< Of the features. Only for a shard.
};

/// All calls come from one thread. After an exception, the tiler can only be destroyed.
class Tiler {
  public:
    /// With a `plan`, which must outlive it, the job is only prepared for its shards.
    Tiler(const Options& options, const Resources& resources, PlanWriter* plan = nullptr);
    ~Tiler();
    Tiler(const Tiler&) = delete;
    Tiler& operator=(const Tiler&) = delete;

    /// A source is a stream of features in one CRS, and several may feed one tile layer. Returns
    /// its number. A UsageError from this leaves the tiler as it was.
    std::size_t add_source(const LayerOptions& options, const OGRSpatialReference& crs);

    /// Another source with the same options and rules.
    std::size_t copy_source(std::size_t source, const OGRSpatialReference& crs);

    /// Returns the key to use in attributes.
    std::size_t add_field(std::size_t source, const std::string& name, mvt::FieldType type);

    /// Call it before the source's first feature.
    void set_rules(std::size_t source, FieldRules rules);

    /// Only copies the feature; workers do the rest.
    void add(std::size_t source, const Feature& feature);

    /// The same for features that other threads serialise. The tiles are as if each had been added
    /// on its own.
    FeatureList start_list(std::size_t source) const;
    void add(std::size_t source, const FeatureList& list);

    /// Transactions, which may nest. Features of an open transaction are held back, in memory or on
    /// disk, because slicing cannot be undone. finish() commits any that are open.
    void begin();
    void commit();
    void roll_back();

    /// Forgets a source whose features were all rolled back, so that it does not cause its layer to
    /// be listed.
    void drop_source(std::size_t source);

    /// For a plan, `sink` gets nothing.
    Outcome finish(TileSink& sink, const Progress& progress);

  private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace tilewright::vector
