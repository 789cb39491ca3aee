// Simplifying all the polygons of a tile together, so that neighbours stay neighbours.
#pragma once

#include "alg/geometry/edge_index.h"
#include "alg/geometry/simplify.h"

namespace tilewright::vector {

/// Whether a point stays is decided for its place, not for its ring, so a shared border loses the
/// same points on both sides. Places where borders part always stay.
class Coverage {
  public:
    void clear();
    void add(const Geometry& rings);
    std::size_t size() const { return feature_ends_.size(); }

    /// Points at `low` or `high` on either axis are where the tile was cut, and stay.
    void simplify(double tolerance, std::int32_t low, std::int32_t high);

    /// The rings of the nth add(), as they are now.
    void get(std::size_t feature, Geometry& out);

  private:
    struct Place {
        Point point;
        std::pair<Point, Point> neighbours;
        bool pinned = false;
        bool kept = false;
        bool decided = false;
    };

    Place& place_of(std::uint32_t point) { return places_[place_numbers_[point]]; }
    void find_places(std::int32_t low, std::int32_t high);
    void simplify_ring(std::size_t ring, double tolerance);
    void refine(std::size_t ring, std::uint32_t from, std::uint32_t to, double tolerance);
    void keep_area(std::size_t ring, double tolerance);
    void collect(std::size_t first_ring, std::size_t stop, Geometry& out);
    bool undo_crossings(std::size_t feature, double tolerance);

    Geometry rings_;
    std::vector<std::size_t> feature_ends_;
    std::vector<Place> places_;
    std::vector<std::uint32_t> place_numbers_;
    std::vector<std::uint32_t> table_;
    std::vector<std::size_t> checked_sizes_;
    Simplifier simplifier_;
    std::vector<Point> stretch_;
    std::vector<std::uint32_t> anchors_;
    Geometry collected_;
    std::vector<std::uint32_t> origins_;  ///< For each collected point, its position in rings_.
    EdgeIndex index_;
};

}  // namespace tilewright::vector
