// The vector tiler: features in, one at a time, and at the end tiles out.
#pragma once

#include <memory>

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/features/field_rules.h"
#include "alg/features/piece.h"
#include "alg/vector/report.h"
#include "frmts/mvt/layer_info.h"
#include "frmts/tileset/tile_writer.h"

class OGRGeometry;
class OGRSpatialReference;

namespace tilewright::vector {

struct Feature {
    const OGRGeometry* geometry = nullptr;
    std::optional<std::uint64_t> id;
    double priority = Piece::no_priority;
    ZoomRange zooms{0, highest_zoom};  ///< Its own limits, on top of its layer's.
    ByteView attributes;  ///< As in mvt::EncodedFeature, with the keys of Tiler::add_field().
};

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
    Tiler(const Options& options, const Resources& resources);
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

    /// Transactions, which may nest. Features of an open transaction are held back, in memory or on
    /// disk, because slicing cannot be undone. finish() commits any that are open.
    void begin();
    void commit();
    void roll_back();

    /// Forgets a source whose features were all rolled back, so that it does not cause its layer to
    /// be listed.
    void drop_source(std::size_t source);

    Outcome finish(TileSink& sink, const Progress& progress);

  private:
    class State;
    std::unique_ptr<State> state_;
};

}  // namespace tilewright::vector
