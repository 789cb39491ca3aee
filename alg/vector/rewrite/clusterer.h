// CLUSTER_DISTANCE: joining points that are close together on the screen. It sees the whole layer,
// so a cluster is the same on both sides of a tile border.
#pragma once

#include "alg/features/field_rules.h"
#include "alg/vector/rewrite/held_feature.h"

namespace tilewright::vector {

/// Leader clustering: in order of priority and then of the source, each point joins the nearest
/// leader within the distance, or else becomes one. A cluster has its leader's attributes and id,
/// and lies at the mean of its points. It holds all the points in memory.
class Clusterer {
  public:
    /// `distance` is in screen pixels. It is widened at a zoom where a tile would have more
    /// clusters than `share` of the limits allows, since dropping some would spoil the counts.
    Clusterer(const Options& options, const FieldRules& rules, double distance, double share);

    void add(const Piece& head, ZoomRange zooms, Coord place);

    /// Gives the clusters and single points of one zoom. Returns whether the distance was widened.
    bool write(int zoom, const FeatureSink& sink);

  private:
    struct Point {
        HeldFeature feature;
        Coord place;
    };

    struct Cluster {
        std::uint32_t leader;
        std::uint32_t next_in_cell;
        std::uint32_t size = 0;
        Coord offset{};  ///< The sum of its points' offsets from the leader.
    };

    void cluster(int zoom, double distance);
    bool fits(int zoom) const;
    Coord place_of(const Cluster& cluster, int zoom) const;

    const Options& options_;
    std::vector<Accumulation> rules_;
    double distance_;
    double share_;
    std::vector<Point> points_;
    bool is_sorted_ = false;
    Arena arena_;
    std::vector<Cluster> clusters_;
    std::vector<std::uint32_t> cluster_of_;  ///< For each point.
};

}  // namespace tilewright::vector
