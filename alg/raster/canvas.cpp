#include "alg/raster/canvas.h"

#include <set>

#include "alg/common/thread_pool.h"
#include "alg/raster/warp/resample.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::raster {

Image decode_tile(ByteView stored, Compression declared, const Options& options) {
    Image image = is_image(detect_format(stored))
                      ? decode_image(stored)
                      : decode_image(unpack_tile(stored, declared).data);
    if (options.has_heights()) {
        unpack_heights(image.pixels, options.image.terrain, options.image.nodata_colour);
    }
    if (image.size == options.tile()) return image;

    // Some tools store a plain tile as one pixel, or mix tiles for sharp screens with others.
    Image scaled(options.tile(), options.blank());
    const Coord end{static_cast<double>(image.size.width), static_cast<double>(image.size.height)};
    const Window window{image.pixels.data(),
                        {0, 0, image.size.width, image.size.height},
                        options.has_heights() ? Window::Layout::Heights : Window::Layout::Rgba};
    const Patch patch{{0, 0, options.tile_size, options.tile_size},
                      {{{0, 0}, {end.x, 0}, {0, end.y}, end}},
                      {end.x / options.tile_size, end.y / options.tile_size}};
    resample(window, patch, Kernel::Average, scaled);
    return scaled;
}

Canvas::Canvas(std::shared_ptr<TileReader> reader, const Options& options,
               const Resources& resources, std::size_t cache_bytes, bool for_update)
    : reader_(std::move(reader)),
      options_(options),
      threads_(resources.threads),
      capacity_(std::max<std::size_t>(4, cache_bytes / (options.tile().area() * sizeof(Pixel)))),
      for_update_(for_update),
      edits_(resources.memory / 4, resources.scratch) {}

void Canvas::write_back(TileId tile, Cached& cached) {
    if (!cached.is_dirty) return;
    edits_.put(index_of(tile), std::as_bytes(std::span(cached.image.pixels)));
    cached.is_dirty = false;
}

void Canvas::remember(TileId tile, Image image) {
    if (cached_.size() >= capacity_) {
        write_back(by_age_.front(), cached_.at(by_age_.front()));
        cached_.erase(by_age_.front());
        by_age_.pop_front();
    }
    cached_[tile] = {std::move(image), by_age_.insert(by_age_.end(), tile)};
}

bool Canvas::visit_known(TileId tile, const Visit& visit) {
    if (has_edits_ && !cached_.contains(tile) && edits_.contains(index_of(tile))) {
        Image image(options_.tile());
        edits_.get(index_of(tile), std::as_writable_bytes(std::span(image.pixels)));
        remember(tile, std::move(image));
    }
    const auto found = cached_.find(tile);
    if (found == cached_.end()) return false;
    Cached& cached = found->second;
    by_age_.splice(by_age_.end(), by_age_, cached.age);
    visit(tile, cached.image.empty() ? nullptr : &cached.image);
    return true;
}

void Canvas::note_stored(TileId tile, ByteView stored) {
    if (for_update_) first_seen_.try_emplace(index_of(tile), hash(stored));
}

void Canvas::read(const TileRange& range, const Visit& visit,
                  const std::function<bool(TileId)>& keep) {
    std::set<TileId> wanted;
    std::optional<TileRange> to_scan;
    range.for_each([&](TileId tile) {
        if (visit_known(tile, visit)) return;
        wanted.insert(tile);
        to_scan = to_scan.value_or(TileRange::of(tile)).united(TileRange::of(tile));
    });
    if (!to_scan) return;

    struct Decoded {
        std::vector<TileId> tiles;
        Image image;
    };
    OrderedJobs<Decoded> jobs(std::min(threads_, wanted.size()), [&](Decoded decoded) {
        for (const TileId& tile : decoded.tiles) {
            remember(tile, &tile == &decoded.tiles.back() ? std::move(decoded.image)
                                                          : Image(decoded.image));
        }
    });
    const Compression declared = reader_->metadata().compression;
    for (const auto cursor = reader_->scan(*to_scan); const auto run = cursor->next();) {
        std::vector<TileId> tiles;
        for (TileIndex index = run->span.first; index < run->span.end(); ++index) {
            if (wanted.erase(tile_at(index)) > 0) tiles.push_back(tile_at(index));
        }
        if (tiles.empty()) continue;
        for (const TileId tile : tiles) note_stored(tile, run->data);
        jobs.submit([&, tiles = std::move(tiles),
                     stored = to_bytes(run->data)](std::size_t /*worker*/) mutable {
            Image image = with_context([&] { return reader_->name_of(tiles.front()); },
                                       [&] { return decode_tile(stored, declared, options_); });
            for (const TileId tile : tiles) visit(tile, &image);
            std::erase_if(tiles, [&](TileId tile) { return !keep(tile); });
            return tiles.empty() ? Decoded() : Decoded{std::move(tiles), std::move(image)};
        });
    }
    jobs.finish();
    for (const TileId tile : wanted) {
        note_stored(tile, {});
        visit(tile, nullptr);
        if (keep(tile)) remember(tile, {});
    }
}

void Canvas::edit(TileId tile, const Change& change) {
    read(
        TileRange::of(tile), [](TileId /*tile*/, const Image* /*image*/) {},
        [](TileId /*tile*/) { return true; });
    Cached& cached = cached_.at(tile);
    if (cached.image.empty()) cached.image.reset(options_.tile(), options_.blank());
    if (change(cached.image, first_seen_.at(index_of(tile)) != hash({}))) {
        cached.is_dirty = has_edits_ = true;
    }
}

BlockStore& Canvas::edits_for(TileReader& current) {
    for (auto& [tile, cached] : cached_) write_back(tile, cached);
    for (const TileIndex index : edits_.keys()) {
        if (hash(current.read(tile_at(index))) == first_seen_.at(index)) continue;
        throw IoError("{} was changed by another updater meanwhile, so nothing was saved",
                      current.name_of(tile_at(index)));
    }
    return edits_;
}

}  // namespace tilewright::raster
