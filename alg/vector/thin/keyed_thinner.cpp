#include "alg/vector/thin/keyed_thinner.h"

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

/// The margin is over three standard deviations of a key's position in the sample.
constexpr std::size_t sample_size = 1024;
constexpr std::size_t sample_margin = 52;

constexpr std::size_t look_ahead = 16;

}  // namespace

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

/// The key that has `n` lower ones, among the `count` entries that are whole pieces, or among all.
/// A sample gives two keys that nearly always enclose it, and only those between are compared.
Key KeyedThinner::nth_key(std::size_t n, std::size_t count, bool of_whole_pieces) {
    const auto is_counted = [&](const Entry& entry) {
        return !of_whole_pieces || entry.part == whole_piece;
    };
    const auto nth_held = [&](std::size_t position) {
        const auto nth = keys_.begin() + static_cast<std::ptrdiff_t>(position);
        std::nth_element(keys_.begin(), nth, keys_.end());
        return *nth;
    };
    keys_.clear();
    for (std::size_t i = 0; i < sample_size && count > 8 * sample_size; ++i) {
        const Entry& entry = entries_[scatter(i + 1) % entries_.size()];
        if (is_counted(entry)) keys_.push_back(entry.key);
    }
    if (const std::size_t sampled = keys_.size(); sampled > 2 * sample_margin) {
        const std::size_t middle = n * sampled / count;
        const Key low =
            middle < sample_margin ? Key{-Key::last, -Key::last} : nth_held(middle - sample_margin);
        const Key high =
            middle + sample_margin < sampled ? nth_held(middle + sample_margin) : Key();
        std::size_t lower = 0;
        keys_.clear();
        for (const Entry& entry : entries_) {
            if (!is_counted(entry)) continue;
            const int is_lower = entry.key.count_if_below(low);
            lower += is_lower;
            if (is_lower + high.count_if_below(entry.key) == 0) keys_.push_back(entry.key);
        }
        if (n >= lower && n - lower < keys_.size()) return nth_held(n - lower);
    }
    keys_.clear();
    for (const Entry& entry : entries_) {
        if (is_counted(entry)) keys_.push_back(entry.key);
    }
    return nth_held(n);
}

/// Lowers the ceiling to the key of the whole piece that would be one more than MAX_FEATURES.
void KeyedThinner::shrink() {
    const std::size_t most = task_.options.most_features();
    if (whole_pieces_ <= most) return;
    ceiling_ = nth_key(most, whole_pieces_, true);
    std::size_t kept = 0;
    for (const Entry& entry : entries_) {
        const int is_kept = entry.key.count_if_below(ceiling_);
        entries_[kept] = entry;
        kept += is_kept;
    }
    entries_.resize(kept);
    whole_pieces_ =
        static_cast<std::size_t>(std::ranges::count(entries_, whole_piece, &Entry::part));
}

std::size_t KeyedThinner::settle() {
    shrink();
    std::size_t features = 0;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
        features += i == 0 || entries_[i].ref != entries_[i - 1].ref ? 1 : 0;
    }
    return features;
}

Key KeyedThinner::cut_at(std::size_t count) {
    const auto [known, is_new] = cuts_.try_emplace(count);
    if (is_new) known->second = nth_key(count, entries_.size(), false);
    return known->second;
}

Level KeyedThinner::level_for(double share) {
    const auto count =
        static_cast<std::size_t>(share * static_cast<double>(entries_.size()) + 1e-6);
    if (count == 0 && !entries_.empty()) {
        return {0, std::ranges::min(entries_, std::less<Key>(), &Entry::key).key};
    }
    return {0, count < entries_.size() ? cut_at(count) : ceiling_};
}

void KeyedThinner::select(const Level& level, bool may_coarsen_grid, Selection& out) {
    out.clear();
    if (may_coarsen_grid) out.grid = level.grid(task_.options, coarsest_grid());
    // The positions come first, as a branch on each key would be mispredicted.
    BulkVector<std::uint32_t> kept(entries_.size() + 1);
    std::size_t count = 0;
    for (std::uint32_t i = 0; i < entries_.size(); ++i) {
        kept[count] = i;
        count += entries_[i].key.count_if_below(level.cut);
    }
    out.pieces.reserve(count);

    PieceFetcher fetcher(task_.input, out.arena);
    for (std::size_t i = 0; i < count;) {
        if (i + look_ahead < count) fetcher.expect(entries_[kept[i + look_ahead]].ref);
        const Entry& entry = entries_[kept[i]];
        fetcher.fetch(entry.ref, out.pieces.emplace_back());
        const std::size_t first = i++;
        if (entry.part == whole_piece) continue;
        while (i < count && entries_[kept[i]].ref == entry.ref) ++i;
        keep_parts(std::span(kept).subspan(first, i - first), out);
    }
    put_in_tile_order(out.pieces);
}

/// Cuts the last piece of `out` down to the parts at these positions of the entries.
void KeyedThinner::keep_parts(std::span<const std::uint32_t> positions, Selection& out) {
    mvt::EncodedFeature& feature = out.pieces.back().feature;
    mvt::decode_own_geometry(feature.geometry, feature.type, all_parts_);
    kept_parts_.clear();
    for (const std::uint32_t position : positions) {
        const Entry& entry = entries_[position];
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
