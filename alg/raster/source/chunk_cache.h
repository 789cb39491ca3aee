// The decoded pixels of a source, shared by all threads so that each block is decoded once.
#pragma once

#include <condition_variable>
#include <list>
#include <map>
#include <optional>

#include "alg/common/resources.h"
#include "alg/common/thread_pool.h"
#include "alg/raster/source/chunk_grid.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright::raster {

/// How one thread gets pixels that the cache lacks.
class ChunkReader {
  public:
    virtual ~ChunkReader() = default;
    virtual void read(const Rect& rect, std::span<Pixel> pixels) = 0;

    /// Says that the pixels read so far, and those that share a block with them, are done with.
    virtual void end_unit() = 0;
};

/// The first thread to need a unit reads it. A sequential source is read by one thread of its own,
/// which keeps ahead of the others. Chunks stay until the jobs that were to use them have ended.
/// Past the memory budget the oldest go: to a scratch file, unless they can be read again alone.
class ChunkCache {
  public:
    /// `jobs` has the pixels that each job expects to read. That is only a hint, and they should
    /// start in the order of their last rows. `feeder` is for the thread of a sequential source.
    ChunkCache(const ChunkGrid& grid, std::vector<Rect> jobs, const Resources& resources,
               ChunkReader& feeder);
    ~ChunkCache();
    ChunkCache(const ChunkCache&) = delete;
    ChunkCache& operator=(const ChunkCache&) = delete;

    /// Returns bits that bound those of the pixels: they are of all the chunks that were touched.
    Image::Bits read(const Rect& rect, Pixel* pixels, ChunkReader& reader);

    void end_job(const Rect& expected);

  private:
    using Key = std::pair<int, int>;  ///< A row and a column.
    using Lock = std::unique_lock<std::mutex>;
    using Pixels = std::shared_ptr<BulkVector<Pixel>>;

    struct Chunk {
        int uses = 0;  ///< By jobs that have not ended, and by reads that are under way.
        bool is_loading = false;
        bool is_plain = false;  ///< Of one colour, which `bits` gives. It needs no pixels.
        Pixels pixels;
        Image::Bits bits;
        std::list<Key>::iterator age;       ///< If it has pixels.
        std::optional<std::uint64_t> slot;  ///< Where a copy is in the scratch file.

        bool is_absent() const { return !is_loading && !is_plain && !pixels && !slot; }
    };

    Rect place_of(Key key) const { return grid_.place_of(key.first, key.second); }
    std::vector<Key> keys_under(const Rect& rect) const;
    void count_uses_above(int end_row);
    void release(Key key);
    bool fetch(Key key, ChunkReader& reader, Lock& lock);
    void load_unit(Key key, ChunkReader& reader, Lock& lock);
    void load_slice(std::span<const Key> keys, ChunkReader& reader, Lock& lock);
    void load_next_rows(ChunkReader& reader, Lock& lock);
    void feed(ChunkReader& reader);
    Pixels allocate(std::size_t area);
    void keep(Key key, Pixels pixels);
    void recycle(Pixels pixels);
    void forget(Chunk& chunk);

    const ChunkGrid& grid_;
    std::size_t budget_;  ///< In pixels, as is held_.
    std::size_t held_ = 0;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<Rect> uncounted_;  ///< Jobs whose uses are not in chunks_ yet, the topmost last.
    std::map<Key, Chunk> chunks_;
    std::list<Key> by_age_;
    std::vector<Pixels> spares_;  ///< For reuse, since new memory costs a page fault for each 4 KB.
    std::uint64_t slices_loaded_ = 0;
    std::exception_ptr failure_;

    TempPath scratch_path_;
    std::optional<File> scratch_;
    std::uint64_t scratch_size_ = 0;
    std::vector<std::uint64_t> free_slots_;

    // For a sequential source.
    int next_row_ = 0;       ///< The first row of chunks that its reader has not come to.
    int wanted_bottom_ = 0;  ///< The end of the lowest pixels that a job has asked for.
    bool is_stopping_ = false;
    std::optional<ThreadPool> feeder_;  ///< It has one task, and so starts one thread.
};

}  // namespace tilewright::raster
