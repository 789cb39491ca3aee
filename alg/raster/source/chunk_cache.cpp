#include "alg/raster/source/chunk_cache.h"

#include <numeric>

#include "frmts/port/limits.h"

namespace tilewright::raster {
namespace {

/// A slot of the scratch file holds the largest chunk.
constexpr std::uint64_t slot_bytes =
    sizeof(Pixel) * ChunkGrid::longest_side * ChunkGrid::longest_side;

/// How far the reader of a sequential source keeps ahead, memory allowing.
constexpr std::size_t rows_ahead = 1024;

/// A large unit is read in slices of whole rows of chunks, with about this many pixels. Its blocks
/// leave GDAL's cache after every few.
constexpr std::size_t slice_pixels = std::size_t{1} << 20;
constexpr std::size_t most_cached_slices = 4;

/// Lets go of a lock for as long as it lives.
class Unlocked {
  public:
    explicit Unlocked(std::unique_lock<std::mutex>& lock) : lock_(lock) { lock.unlock(); }
    ~Unlocked() { lock_.lock(); }
    Unlocked(const Unlocked&) = delete;
    Unlocked& operator=(const Unlocked&) = delete;

  private:
    std::unique_lock<std::mutex>& lock_;
};

}  // namespace

ChunkCache::ChunkCache(const ChunkGrid& grid, std::vector<Rect> jobs, const Resources& resources,
                       ChunkReader& feeder)
    : grid_(grid),
      budget_(std::max(resources.memory / 4, 16 * limits::mebibyte) / sizeof(Pixel)),
      uncounted_(std::move(jobs)),
      scratch_path_(resources.scratch) {
    std::ranges::sort(uncounted_, std::greater(), &Rect::y);
    if (grid.is_sequential && resources.threads > 1) {
        feeder_.emplace(resources.threads);
        feeder_->run([this, &feeder](std::size_t /*worker*/) { feed(feeder); });
    }
}

ChunkCache::~ChunkCache() {
    Lock lock(mutex_);
    is_stopping_ = true;
    lock.unlock();
    changed_.notify_all();
    feeder_.reset();
}

std::vector<ChunkCache::Key> ChunkCache::keys_under(const Rect& rect) const {
    std::vector<Key> keys;
    if (rect.empty()) return keys;
    const Interval across = grid_.columns.chunks_over(rect.x, rect.right());
    const Interval down = grid_.rows.chunks_over(rect.y, rect.bottom());
    for (int row = down.first; row < down.end; ++row) {
        for (int column = across.first; column < across.end; ++column) {
            keys.emplace_back(row, column);
        }
    }
    return keys;
}

/// Counting only as far down as reading has come keeps chunks_ small.
void ChunkCache::count_uses_above(int end_row) {
    for (; !uncounted_.empty() && uncounted_.back().y < grid_.rows.start(end_row);
         uncounted_.pop_back()) {
        for (const Key& key : keys_under(uncounted_.back())) ++chunks_[key].uses;
    }
}

void ChunkCache::release(Key key) {
    Chunk& chunk = chunks_.at(key);
    if (--chunk.uses > 0) return;
    forget(chunk);
    if (chunk.slot) free_slots_.push_back(*chunk.slot);
    chunks_.erase(key);
}

void ChunkCache::end_job(const Rect& expected) {
    const std::vector<Key> keys = keys_under(expected);
    const Lock lock(mutex_);
    if (!keys.empty()) count_uses_above(keys.back().first + 1);
    for (const Key& key : keys) release(key);
}

ChunkCache::Pixels ChunkCache::allocate(std::size_t area) {
    const auto spare =
        std::ranges::find_if(spares_, [&](const Pixels& pixels) { return pixels->size() == area; });
    if (spare == spares_.end()) return std::make_shared<BulkVector<Pixel>>();
    Pixels pixels = std::move(*spare);
    spares_.erase(spare);
    return pixels;
}

void ChunkCache::recycle(Pixels pixels) {
    if (pixels.use_count() == 1) spares_.push_back(std::move(pixels));
    const auto add_size = [](std::size_t sum, const Pixels& spare) { return sum + spare->size(); };
    while (std::accumulate(spares_.begin(), spares_.end(), std::size_t{0}, add_size) >
           budget_ / 8) {
        spares_.erase(spares_.begin());
    }
}

void ChunkCache::forget(Chunk& chunk) {
    if (!chunk.pixels) return;
    held_ -= chunk.pixels->size();
    by_age_.erase(chunk.age);
    recycle(std::exchange(chunk.pixels, {}));
}

void ChunkCache::keep(Key key, Pixels pixels) {
    for (held_ += pixels->size(); held_ > budget_ && !by_age_.empty();) {
        const auto [row, column] = by_age_.front();
        Chunk& oldest = chunks_.at(by_age_.front());
        const Interval across = grid_.columns.unit_of(column);
        const Interval down = grid_.rows.unit_of(row);
        const bool is_own_unit = across.end - across.first == 1 && down.end - down.first == 1;
        if (!oldest.slot && (grid_.is_sequential || !is_own_unit)) {
            if (!scratch_) scratch_.emplace(scratch_path_.path(), File::Mode::Create);
            if (free_slots_.empty()) {
                free_slots_.push_back(std::exchange(scratch_size_, scratch_size_ + slot_bytes));
            }
            scratch_->write(free_slots_.back(), bytes_of(*oldest.pixels));
            scratch_->flush();
            oldest.slot = free_slots_.back();
            free_slots_.pop_back();
        }
        forget(oldest);
    }
    Chunk& chunk = chunks_.at(key);
    chunk.pixels = std::move(pixels);
    chunk.age = by_age_.insert(by_age_.end(), key);
}

/// Reads chunks with one call.
void ChunkCache::load_slice(std::span<const Key> keys, ChunkReader& reader, Lock& lock) {
    Box box;
    for (const Key& key : keys) box.add(place_of(key).box());
    const Rect whole = Rect::round_out(box, {INT32_MAX, INT32_MAX});
    std::vector<std::pair<Pixels, Image::Bits>> loaded;
    for (const Key& key : keys) loaded.push_back({allocate(place_of(key).size().area()), {}});
    Pixels slice = keys.size() == 1 ? loaded[0].first : allocate(whole.size().area());
    {
        const Unlocked unlocked(lock);
        slice->resize(whole.size().area());
        reader.read(whole, *slice);
        for (std::size_t i = 0; i < keys.size(); ++i) {
            auto& [pixels, bits] = loaded[i];
            const Rect place = place_of(keys[i]);
            pixels->resize(place.size().area());
            if (pixels != slice) copy_overlap(slice->data(), whole, pixels->data(), place);
            bits = Image::Bits::of(*pixels);
        }
    }
    recycle(std::move(slice));
    for (std::size_t i = 0; i < keys.size(); ++i) {
        Chunk& chunk = chunks_.at(keys[i]);
        chunk.bits = loaded[i].second;
        chunk.is_loading = false;
        chunk.is_plain = chunk.bits.is_one_colour();
        if (chunk.is_plain) {
            recycle(std::move(loaded[i].first));
        } else {
            keep(keys[i], std::move(loaded[i].first));
        }
        release(keys[i]);
    }
    ++slices_loaded_;
    changed_.notify_all();
}

/// Reads those chunks of a unit that are of use and absent.
void ChunkCache::load_unit(Key key, ChunkReader& reader, Lock& lock) {
    const Interval across = grid_.columns.unit_of(key.second);
    const Interval down = grid_.rows.unit_of(key.first);
    count_uses_above(down.end);
    std::vector<std::vector<Key>> slices;
    const int width = grid_.columns.start(across.end) - grid_.columns.start(across.first);
    for (int row = down.first; row < down.end; ++row) {
        const auto is_past = [&](const std::vector<Key>& slice) {
            const int height = grid_.rows.start(row) - grid_.rows.start(slice.front().first);
            return ImageSize{width, height}.area() >= slice_pixels;
        };
        const auto end = chunks_.lower_bound({row, across.end});
        for (auto chunk = chunks_.lower_bound({row, across.first}); chunk != end; ++chunk) {
            if (!chunk->second.is_absent()) continue;
            chunk->second.is_loading = true;
            ++chunk->second.uses;
            if (slices.empty() || is_past(slices.back())) slices.emplace_back();
            slices.back().push_back(chunk->first);
        }
    }
    for (std::size_t i = 1; i <= slices.size(); ++i) {
        load_slice(slices[i - 1], reader, lock);
        if (i % most_cached_slices != 0 && i != slices.size()) continue;
        const Unlocked unlocked(lock);
        reader.end_unit();
    }
}

void ChunkCache::load_next_rows(ChunkReader& reader, Lock& lock) {
    const int row = std::exchange(next_row_, grid_.rows.unit_of(next_row_).end);
    load_unit({row, 0}, reader, lock);
}

void ChunkCache::feed(ChunkReader& reader) {
    const auto width = static_cast<std::size_t>(grid_.columns.start(grid_.columns.count()));
    const auto ahead = static_cast<int>(std::min(rows_ahead, budget_ / 4 / width));
    Lock lock(mutex_);
    try {
        while (next_row_ < grid_.rows.count()) {
            changed_.wait(lock, [&] {
                return is_stopping_ || grid_.rows.start(next_row_) - ahead < wanted_bottom_;
            });
            if (is_stopping_) return;
            load_next_rows(reader, lock);
        }
    } catch (...) {
        failure_ = std::current_exception();
        changed_.notify_all();
    }
}

/// Gives a chunk its pixels, unless that is up to another thread.
bool ChunkCache::fetch(Key key, ChunkReader& reader, Lock& lock) {
    Chunk& chunk = chunks_.at(key);
    while (!chunk.pixels && !chunk.is_plain) {
        const bool is_to_come = grid_.is_sequential && key.first >= next_row_;
        if (chunk.is_loading || (is_to_come && feeder_)) return false;
        if (chunk.slot) {
            Pixels pixels = allocate(place_of(key).size().area());
            pixels->resize(place_of(key).size().area());
            scratch_.value().read(*chunk.slot, bytes_of(*pixels));
            keep(key, std::move(pixels));
        } else if (is_to_come) {
            load_next_rows(reader, lock);
        } else {
            load_unit(key, reader, lock);
        }
    }
    return true;
}

Image::Bits ChunkCache::read(const Rect& rect, Pixel* pixels, ChunkReader& reader) {
    std::vector<Key> keys = keys_under(rect);
    Lock lock(mutex_);
    for (const Key& key : keys) ++chunks_[key].uses;
    if (rect.bottom() > wanted_bottom_) {
        wanted_bottom_ = rect.bottom();
        changed_.notify_all();
    }
    Image::Bits bits;
    const auto copy = [&](Key key) {
        if (!fetch(key, reader, lock)) return false;
        Chunk& chunk = chunks_.at(key);
        bits = {bits.all & chunk.bits.all, bits.any | chunk.bits.any};
        if (const Pixels held = chunk.pixels) {
            by_age_.splice(by_age_.end(), by_age_, chunk.age);
            const Unlocked unlocked(lock);
            copy_overlap(held->data(), place_of(key), pixels, rect);
        } else {
            const Pixel colour = chunk.bits.all;
            const Rect part = place_of(key).intersection(rect);
            const Unlocked unlocked(lock);
            for (int y = part.y; y < part.bottom(); ++y) {
                std::fill_n(pixels + std::ptrdiff_t{y - rect.y} * rect.width + (part.x - rect.x),
                            part.width, colour);
            }
        }
        release(key);
        return true;
    };
    try {
        // Chunks that another thread is reading are left for last.
        while (!keys.empty() && !failure_) {
            const std::uint64_t before = slices_loaded_;
            std::erase_if(keys, copy);
            changed_.wait(lock,
                          [&] { return keys.empty() || failure_ || slices_loaded_ != before; });
        }
    } catch (...) {
        if (!failure_) failure_ = std::current_exception();
        changed_.notify_all();
    }
    if (!keys.empty()) std::rethrow_exception(failure_);
    return bits;
}

}  // namespace tilewright::raster
