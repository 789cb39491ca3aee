#include "alg/raster/source/source_index.h"

namespace tilewright::raster {

SourceIndex::SourceIndex(std::span<const VrtSource> sources) {
    for (const VrtSource& source : sources) {
        entries_.push_back({source.place(), entries_.size(), source});
        tallest_ = std::max(tallest_, source.place().height());
    }
    std::ranges::sort(entries_, {}, [](const Entry& entry) { return entry.place.min_y; });
}

std::vector<VrtSource> SourceIndex::sources_in(const Box& area) const {
    const auto top = [](const Entry& entry) { return entry.place.min_y; };
    std::vector<const Entry*> found;
    for (auto entry = std::ranges::lower_bound(entries_, area.min_y - tallest_, {}, top);
         entry != entries_.end() && top(*entry) < area.max_y; ++entry) {
        if (entry->place.intersection(area).has_area()) found.push_back(&*entry);
    }
    std::ranges::sort(found, {}, &Entry::position);
    std::vector<VrtSource> sources;
    sources.reserve(found.size());
    for (const Entry* entry : found) sources.push_back(entry->source);
    return sources;
}

}  // namespace tilewright::raster
