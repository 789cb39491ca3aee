#include "alg/vector/thin/ring_resizer.h"

#include <algorithm>

namespace tilewright::vector {
namespace {

/// Simplifying leaves at least this share of a ring's area, so that a square is no triangle.
constexpr double least_share = 0.7;

double area_within(std::span<const Point> ring) {
    return std::abs(twice_area<double>(ring)) / 2;
}

}  // namespace

Coord centre_of(std::span<const Point> ring) {
    Coord sum;
    for (const Point point : ring) sum = {sum.x + point.x, sum.y + point.y};
    const auto count = static_cast<double>(ring.size());
    return {sum.x / count, sum.y / count};
}

/// Puts the simplified ring in outline_, and returns its area.
double RingResizer::outline(std::span<const Point> ring, double tolerance) {
    widening_.clear();
    const double area = area_within(ring);
    for (; ring.size() > 4 && tolerance >= 0.25; tolerance /= 2) {
        outline_.clear();
        outline_.points.assign(ring.begin(), ring.end());
        outline_.points.push_back(ring.front());
        simplifier_.simplify_open_line(outline_, tolerance);
        end_ring(outline_);
        const double kept = outline_.empty() ? 0 : area_within(outline_[0]);
        if (std::abs(kept - area) <= (1 - least_share) * area) return kept;
    }
    outline_.clear();
    outline_.add(ring);
    return area;
}

double RingResizer::radius(Coord centre) const {
    double greatest = 0;
    for (const Point point : outline_.points) {
        greatest = std::max({greatest, std::abs(point.x - centre.x), std::abs(point.y - centre.y)});
    }
    return greatest;
}

/// Offsets the edges outward, with mitres that are cut short at sharp corners.
void RingResizer::prepare_to_widen(double area) {
    const std::span<const Point> ring = outline_[0];
    const double perimeter = length_of(ring) + distance_between(ring.back(), ring.front());
    const double offset = area / perimeter * (twice_area<double>(ring) < 0 ? -1 : 1);
    const auto normal = [](Point from, Point to) {
        const double length = distance_between(from, to);
        return Coord{(to.y - from.y) / length, (from.x - to.x) / length};
    };
    for (std::size_t i = 0; i < ring.size(); ++i) {
        const Coord a = normal(ring[(i + ring.size() - 1) % ring.size()], ring[i]);
        const Coord b = normal(ring[i], ring[(i + 1) % ring.size()]);
        const double mitre = offset / std::max(0.25, 1 + a.x * b.x + a.y * b.y);
        widening_.push_back({(a.x + b.x) * mitre, (a.y + b.y) * mitre});
    }
}

/// Puts outline_ in trial_, scaled about `from` and moved to `to`, and returns its signed area.
double RingResizer::draw(Coord from, Coord to, double scale) {
    // Unequal offsets make the sides of a small square grow one at a time.
    const auto round = [&](double units, double offset) {
        const double inside = std::clamp<double>(units, low_, high_);
        return static_cast<std::int32_t>(std::floor(inside / grid_ + offset));
    };
    trial_.clear();
    for (std::size_t i = 0; const Point point : outline_.points) {
        Coord place{to.x + (point.x - from.x) * scale, to.y + (point.y - from.y) * scale};
        if (!widening_.empty()) {
            const Coord step = widening_[i++];
            place = {point.x + step.x * (scale * scale - 1),
                     point.y + step.y * (scale * scale - 1)};
        }
        add_vertex(trial_, {round(place.x, 0.37), round(place.y, 0.56)});
    }
    end_ring(trial_);
    return total_area(trial_) * grid_ * grid_;
}

/// Rounding changes the area of a small ring a lot, so this tries a few scales and keeps the best.
double RingResizer::fit(Coord from, Coord to, double scale, double most_scale, double area,
                        bool is_hole, Geometry& out) {
    double best = 0;
    for (int trial = 0; trial < 4 && std::abs(best - area) > area / 32; ++trial) {
        scale = std::clamp(scale, 1 / most_scale, most_scale);
        const double got = draw(from, to, scale) * (is_hole ? -1 : 1);
        if (got > 0 && (best == 0 || std::abs(got - area) < std::abs(best - area))) {
            best = got;
            std::swap(best_, trial_);
        }
        scale *= got > 0 ? 1 + (std::sqrt(area / got) - 1) / (1 + trial / 2.0) : 1.3;
    }
    if (best == 0) {
        const double cells = area / grid_ / grid_;
        const auto width = static_cast<std::int32_t>(std::max(1.0, std::round(std::sqrt(cells))));
        const auto height = static_cast<std::int32_t>(std::max(1.0, std::round(cells / width)));
        const auto left = static_cast<std::int32_t>(std::round(to.x / grid_ - width / 2.0));
        const auto top = static_cast<std::int32_t>(std::round(to.y / grid_ - height / 2.0));
        best_ = {
            {{left, top}, {left + width, top}, {left + width, top + height}, {left, top + height}},
            {4}};
        if (is_hole) std::ranges::reverse(best_.points);
        best = 1.0 * width * height * grid_ * grid_;
    }
    out.add(best_[0]);
    return best;
}

void RingResizer::simplify(std::span<const Point> ring, Geometry& out) {
    const double area = area_within(ring);
    const double kept = outline(ring, tolerance_);
    if (grid_ == 1 && kept == area) {
        out.add(outline_[0]);
        return;
    }
    const Coord centre = centre_of(outline_[0]);
    fit(centre, centre, std::sqrt(area / kept), 1 + tolerance_ / radius(centre), area,
        twice_area<double>(ring) < 0, out);
}

double RingResizer::resize(std::span<const Point> ring, double area, Coord centre, Geometry& out) {
    const bool is_hole = twice_area<double>(ring) < 0;
    double own_area = outline(ring, tolerance_ * std::sqrt(area_within(ring) / area));
    // An enlarged sliver would be a long needle. One that is no longer than its new width becomes a
    // square.
    const double reach = radius(centre_of(outline_[0]));
    const bool is_thin = reach > 1.2 * std::sqrt(own_area);
    if (is_thin && 2 * reach > std::sqrt(area)) {
        prepare_to_widen(own_area);
    } else if (is_thin) {
        outline_ = square_ring(0, 1);
        if (is_hole) std::ranges::reverse(outline_.points);
        own_area = 1;
    }
    return fit(centre_of(outline_[0]), centre, std::sqrt(area / own_area), 1e6, area, is_hole, out);
}

}  // namespace tilewright::vector
