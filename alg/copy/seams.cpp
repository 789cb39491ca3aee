#include "alg/copy/seams.h"

#include <numeric>

#include "alg/common/thread_pool.h"
#include "alg/raster/reduce.h"

namespace tilewright::copy {
namespace {

template <class Test>
std::vector<bool> marks_near(const Image& image, int reach, const Test& test) {
    std::vector<bool> marks(image.pixels.size());
    std::transform(image.pixels.begin(), image.pixels.end(), marks.begin(), test);
    return dilated(std::move(marks), image.size.width, reach);
}

/// The pixels where the edges of several sheets meet, and that no sheet covers well.
std::vector<bool> seam_of(std::span<const Sheet> sheets) {
    const std::size_t area = sheets[0].image.pixels.size();
    std::vector<int> edges(area);
    std::vector<bool> is_covered(area);
    std::vector<bool> is_spoilt(area);
    for (const Sheet& sheet : sheets) {
        const int reach = sheet.format == TileFormat::Jpeg ? jpeg_reach : 0;
        const std::vector<bool> shows =
            marks_near(sheet.image, reach, [](Pixel pixel) { return alpha_of(pixel) > 0; });
        const std::vector<bool> ends =
            marks_near(sheet.image, reach, [](Pixel pixel) { return alpha_of(pixel) < 255; });
        for (std::size_t i = 0; i < area; ++i) {
            if (is_covered[i] || !shows[i]) continue;
            ++edges[i];
            is_covered[i] = !ends[i];
            // A clear edge blends rightly into a sheet under it, but a JPEG's dark one does not.
            if (ends[i] && reach > 0) is_spoilt[i] = true;
        }
    }
    std::vector<bool> seam(area);
    for (std::size_t i = 0; i < area; ++i) {
        seam[i] = edges[i] > 1 && (!is_covered[i] || is_spoilt[i]);
    }
    return seam;
}

}  // namespace

Seams::Seams(std::span<const Input> inputs, std::span<const TileSpan> spans,
             const Resources& resources)
    : inputs_(inputs),
      options_(decoding_for(inputs[0].survey.metadata, inputs[0].survey.tile_size)),
      mended_(resources.memory / 4, resources.scratch) {
    for (int zoom = max_zoom - 1; zoom >= 0; --zoom) {
        std::vector<TileSpan> wanted;
        std::ranges::copy_if(spans, std::back_inserter(wanted),
                             [&](TileSpan span) { return zoom_at(span.first) == zoom; });
        if (wanted.empty()) continue;
        const auto has_children = [&](std::size_t source) {
            return std::ranges::binary_search(inputs[source].survey.zooms, zoom + 1);
        };
        Sources all(inputs.size());
        std::iota(all.begin(), all.end(), 0);
        if (std::ranges::count_if(all, has_children) < 2) continue;

        std::vector<std::unique_ptr<TileCursor>> scans;
        std::vector<TileCursor*> cursors;
        for (const Input& input : inputs) {
            cursors.push_back(scans.emplace_back(input.reader->scan_spans(wanted)).get());
        }
        std::vector<std::pair<TileSpan, Sources>> shared;
        merge_cursors(cursors, [&](TileSpan span, std::span<const Version> versions) {
            Sources sources;
            for (const Version& version : versions) sources.push_back(version.source);
            if (sources.size() > 1 && std::ranges::all_of(sources, has_children)) {
                shared.emplace_back(span, std::move(sources));
            }
        });
        scans.clear();

        OrderedJobs<bool> jobs(resources.threads, [](bool /*done*/) {});
        for (const auto& tiles : shared) {
            for (TileIndex index = tiles.first.first; index < tiles.first.end(); ++index) {
                jobs.submit([&, index](std::size_t /*worker*/) {
                    mend(tile_at(index), tiles.second);
                    return true;
                });
            }
        }
        jobs.finish();
    }
}

Image Seams::mended(TileId tile) {
    if (!mended_.contains(index_of(tile))) return {};
    Image image(options_.tile());
    mended_.get(index_of(tile), std::as_writable_bytes(std::span(image.pixels)));
    return image;
}

/// From the top down, as far as the first that is opaque.
std::vector<Sheet> Seams::sheets_at(TileId tile, const Sources& sources) {
    std::vector<Sheet> sheets;
    for (std::size_t i = sources.size(); i-- > 0;) {
        const Input& input = inputs_[sources[i]];
        std::unique_lock lock(reading_);
        const Bytes stored = input.reader->read(tile);
        lock.unlock();
        if (stored.empty()) continue;
        add_sheet(decode_sheet(input, tile, stored), sheets);
        if (sheets.back().image.bits().is_opaque()) break;
    }
    return sheets;
}

void Seams::mend(TileId tile, const Sources& sources) {
    const std::vector<Sheet> sheets = sheets_at(tile, sources);
    if (sheets.size() < 2) return;
    const std::vector<bool> seam = seam_of(sheets);
    if (std::find(seam.begin(), seam.end(), true) == seam.end()) return;

    std::array<Image, 4> children;
    raster::Children pointers{};
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
        pointers[quadrant] = &(children[quadrant] = mended(tile.child(quadrant)));
        if (!children[quadrant].empty()) continue;
        const std::vector<Sheet> above = sheets_at(tile.child(quadrant), sources);
        if (!above.empty()) children[quadrant] = overlay(above, false);
    }
    Image rebuilt;
    raster::Reducer(options_).reduce(pointers, rebuilt);
    if (rebuilt.empty()) return;

    Image image = overlay(sheets, false);
    for (std::size_t i = 0; i < seam.size(); ++i) {
        // An extract may lack the children of a part of its tile.
        if (seam[i] && alpha_of(rebuilt.pixels[i]) >= alpha_of(image.pixels[i])) {
            image.pixels[i] = rebuilt.pixels[i];
        }
    }
    mended_.put(index_of(tile), std::as_bytes(std::span(image.pixels)));
}

}  // namespace tilewright::copy
