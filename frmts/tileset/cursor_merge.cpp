#include "frmts/tileset/cursor_merge.h"

namespace tilewright {

void merge_cursors(const std::vector<TileCursor*>& cursors,
                   const std::function<void(TileSpan, std::span<const Version>)>& visit) {
    std::vector<std::optional<TileRun>> runs(cursors.size());
    for (std::size_t i = 0; i < runs.size(); ++i) runs[i] = cursors[i]->next();
    std::vector<Version> versions;
    for (TileIndex at = 0; at < end_index;) {
        TileIndex end = end_index;
        versions.clear();
        for (std::size_t i = 0; i < runs.size(); ++i) {
            std::optional<TileRun>& run = runs[i];
            if (run && run->span.end() == at) run = cursors[i]->next();
            if (!run) continue;
            const bool started = run->span.first <= at;
            end = std::min(end, started ? run->span.end() : run->span.first);
            if (started) versions.push_back({i, run->data});
        }
        if (!versions.empty()) visit({at, end - at}, versions);
        at = end;
    }
}

}  // namespace tilewright
