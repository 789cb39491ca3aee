#include "alg/vector/thin/keyed_thinner.h"

namespace tilewright::vector {

KeyedThinner::KeyedThinner(const ThinningTask& task)
    : task_(task),
      tile_(task.tile()),
      hot_spots_(task.plan.hot_spots_in(task.id, tile_)),
      split_size_(std::max<std::size_t>(64, task.options.most_bytes() / 64)),
      ceiling_(task.planned_level().cut) {
    if (ceiling_ == Key()) {
        entries_.reserve(std::min(task.input.count / 2, task.options.most_features()) * 2 + 2);
    }
}

double KeyedThinner::hot_spot_cut(mvt::Point place) const {
    const double extent = task_.options.extent;
    const double x = (tile_.x + place.x / extent) / tiles_across(tile_.z);
    const double y = (tile_.y + place.y / extent) / tiles_across(tile_.z);
    double cut = Key::last;
    for (const HotSpot& spot : hot_spots_) cut = std::min(cut, spot.cut_for({x, y, x, y}));
    if (cut >= 1) return Key::last;
    return cut;
}

void KeyedThinner::hold(const Entry& entry) {
    entries_.push_back(entry);
    if (entry.part == whole_piece && ++whole_pieces_ / 2 > task_.options.most_features()) shrink();
}

Key KeyedThinner::nth_key(std::size_t n) {
    // Earlier calls have left keys_ partitioned at each of these positions.
    const auto after = std::ranges::lower_bound(pivots_, n);
    if (after == pivots_.end() || *after != n) {
        const auto at = [&](std::size_t position) {
            return keys_.begin() + static_cast<std::ptrdiff_t>(position);
        };
        std::nth_element(at(after == pivots_.begin() ? 0 : after[-1] + 1), at(n),
                         at(after == pivots_.end() ? keys_.size() : *after));
        pivots_.insert(after, n);
    }
    return keys_[n];
}

/// Lowers the ceiling to the key of the whole piece that would be one more than MAX_FEATURES.
void KeyedThinner::shrink() {
    const std::size_t most = task_.options.most_features();
    if (whole_pieces_ <= most) return;
    keys_.clear();
    keys_.reserve(whole_pieces_);
    for (const Entry& entry : entries_) {
        if (entry.part == whole_piece) keys_.push_back(entry.key);
    }
    std::nth_element(keys_.begin(), keys_.begin() + static_cast<std::ptrdiff_t>(most), keys_.end());
    ceiling_ = keys_[most];
    std::erase_if(entries_, [&](const Entry& entry) { return !(entry.key < ceiling_); });
    whole_pieces_ =
        static_cast<std::size_t>(std::ranges::count(entries_, whole_piece, &Entry::part));
}

std::size_t KeyedThinner::settle() {
    shrink();
    keys_.resize(entries_.size());
    std::ranges::transform(entries_, keys_.begin(), &Entry::key);
    std::size_t features = 0;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
        features += i == 0 || entries_[i].ref != entries_[i - 1].ref ? 1 : 0;
    }
    return features;
}

Level KeyedThinner::level_for(double share) {
    const auto count =
        static_cast<std::size_t>(share * static_cast<double>(entries_.size()) + 1e-6);
    if (count == 0 && !entries_.empty()) {
        return {0, std::ranges::min(entries_, std::less<Key>(), &Entry::key).key};
    }
    return {0, count < entries_.size() ? nth_key(count) : ceiling_};
}

void KeyedThinner::select(const Level& level, bool may_coarsen_grid, Selection& out) {
    out.clear();
    if (may_coarsen_grid) out.grid = level.grid(task_.options, coarsest_grid());
    out.pieces.reserve(static_cast<std::size_t>(std::ranges::count_if(
        entries_, [&](const Entry& entry) { return entry.key < level.cut; })));
    PieceFetcher fetcher(task_.input, out.arena);
    for (auto at = entries_.begin(); at != entries_.end(); ++at) {
        if (!(at->key < level.cut)) continue;
        fetcher.fetch(at->ref, out.pieces.emplace_back());
        if (at->part == whole_piece) continue;
        const auto end = std::find_if(at, entries_.end(),
                                      [&](const Entry& entry) { return entry.ref != at->ref; });
        keep_parts({at, end}, level.cut, out);
        at = end - 1;
    }
    put_in_tile_order(out.pieces);
}

/// Cuts the last piece of `out` down to the parts whose keys are below the cut.
void KeyedThinner::keep_parts(std::span<const Entry> entries, const Key& cut, Selection& out) {
    mvt::EncodedFeature& feature = out.pieces.back().feature;
    mvt::decode_own_geometry(feature.geometry, feature.type, all_parts_);
    kept_parts_.clear();
    for (const Entry& entry : entries) {
        if (!(entry.key < cut)) continue;
        if (feature.type == GeometryType::Point) {
            kept_parts_.points.push_back(all_parts_.points[entry.part]);
        } else {
            kept_parts_.add(all_parts_[entry.part]);
        }
    }
    kept_parts_.end_path();
    out.lost_parts |= kept_parts_.points.size() < all_parts_.points.size();
    feature.geometry = keep_geometry(out.arena, feature.type, kept_parts_);
}

}  // namespace tilewright::vector
