#include "alg/inspect/summary.h"

#include "alg/common/counting_cursor.h"
#include "alg/common/thread_pool.h"
#include "alg/inspect/priority_sample.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/tileset/forgiving_cursor.h"

namespace tilewright::inspect {
namespace {

constexpr std::size_t largest_listed = 10;

/// A tileset within both limits is decoded whole, and any other in a sample of tiles.
struct Effort {
    std::uint64_t most_bytes;
    std::uint64_t most_runs;
    std::size_t sample_size;
};
constexpr Effort local_effort{32 * limits::mebibyte, 50'000, 400};
constexpr Effort remote_effort{4 * limits::mebibyte, 50'000, 64};

class Summariser {
  public:
    Summariser(TileReader& reader, bool is_exact, const Progress& progress)
        : reader_(reader),
          is_exact_(is_exact),
          effort_(is_remote_path(reader.path()) ? remote_effort : local_effort),
          sample_(effort_.sample_size),
          reading_(reader.file_size() * (is_exact ? 2 : 1), progress) {}

    void measure_zoom(int zoom) {
        ZoomSize total{zoom};
        const std::optional<SizeSample> some =
            is_exact_ ? std::nullopt : reader_.sample_sizes(zoom);
        const double times = some ? some->stands_for : 1;
        const auto add_size = [&](const StoredSize& size) {
            total.tiles += size.span.count;
            total.bytes += size.span.count * size.bytes;
            total.largest = std::max(total.largest, size.bytes);
            note(size, times);
        };
        if (some) {
            std::ranges::for_each(some->sizes, add_size);
            total.sampled = total.tiles;
            total.tiles = std::llround(times * static_cast<double>(total.tiles));
            total.bytes = std::llround(times * static_cast<double>(total.bytes));
            is_partial_ = true;
        } else {
            reader_.measure({whole_zoom(zoom)}, add_size);
        }
        if (total.tiles > 0) result_.zooms.push_back(total);
    }

    void measure_contents(const Metadata& metadata, std::size_t threads) {
        struct Measured {
            LayerSizes layers;
            double times;
            std::string fault;
        };
        std::string fault;
        OrderedJobs<Measured> jobs(threads, [&](const Measured& one) {
            add(one.layers, one.times, result_.layers);
            if (fault.empty()) fault = one.fault;
        });
        const auto submit = [&](TileIndex index, ByteView stored, double times) {
            jobs.submit([&, index, times, bytes = to_bytes(stored)](std::size_t /*worker*/) {
                try {
                    const TileContent content = unpack_tile(bytes, metadata.compression);
                    return Measured{measure_layers(content, metadata.format), times, ""};
                } catch (const FormatError& error) {
                    return Measured{{}, 0, reader_.name_of(tile_at(index)) + ": " + error.what()};
                }
            });
            reading_.add(stored.size());
        };
        const std::string unread = is_all_affordable() ? read_all(submit) : read_sample(submit);
        jobs.finish();
        if (fault.empty()) fault = unread;
        if (!fault.empty()) warn("the sizes of layers leave out damaged tiles, such as {}", fault);
    }

    Summary take() { return std::move(result_); }

  private:
    using Submit = std::function<void(TileIndex, ByteView, double times)>;

    void note(const StoredSize& size, double times) {
        ++runs_;
        run_bytes_ += size.bytes;
        reading_.add(size.bytes);
        sample_.offer(size.span.first, times * static_cast<double>(size.span.count * size.bytes));

        std::vector<StoredSize>& largest = result_.largest;
        const auto is_before = [](const StoredSize& a, const StoredSize& b) {
            return a.bytes != b.bytes ? a.bytes > b.bytes : a.span.first < b.span.first;
        };
        if (largest.size() == largest_listed && !is_before(size, largest.back())) return;
        largest.insert(std::ranges::upper_bound(largest, size, is_before), size);
        if (largest.size() > largest_listed) largest.pop_back();
    }

    bool is_all_affordable() const {
        return is_exact_ ||
               (!is_partial_ && (runs_ <= effort_.sample_size ||
                                 (run_bytes_ <= effort_.most_bytes && runs_ <= effort_.most_runs)));
    }

    /// These two return the first fault in reading, or an empty string.
    std::string read_all(const Submit& submit) {
        ForgivingCursor cursor(reader_.scan_all());
        while (const auto run = cursor.next()) {
            submit(run->span.first, run->data, static_cast<double>(run->span.count));
        }
        return cursor.take_fault();
    }

    std::string read_sample(const Submit& submit) {
        const std::map<TileIndex, double> weights = sample_.take();
        result_.layers_sampled = weights.size();
        std::string fault;
        const auto read = [&](std::unique_ptr<TileCursor> tiles) {
            ForgivingCursor cursor(std::move(tiles));
            while (const auto run = cursor.next()) {
                submit(run->span.first, run->data,
                       weights.at(run->span.first) / static_cast<double>(run->data.size()));
            }
            if (fault.empty()) fault = cursor.take_fault();
        };
        // One scan fetches from a server in parallel, but would list all of a local MBTiles index.
        std::vector<TileSpan> together;
        for (const auto& [index, weight] : weights) {
            if (is_remote_path(reader_.path())) {
                together.push_back({index});
            } else {
                read(reader_.scan(TileRange::of(tile_at(index))));
            }
        }
        if (!together.empty()) read(reader_.scan_spans(std::move(together)));
        return fault;
    }

    TileReader& reader_;
    bool is_exact_;
    Effort effort_;
    PrioritySample sample_;
    ReadingProgress reading_;
    std::uint64_t runs_ = 0;
    std::uint64_t run_bytes_ = 0;
    bool is_partial_ = false;  ///< Whether some zoom was only sampled.
    Summary result_;
};

}  // namespace

Summary summarise(TileReader& reader, const Survey& survey, bool is_exact, std::size_t threads,
                  const Progress& progress) {
    Summariser summariser(reader, is_exact, progress);
    for (const int zoom : survey.zooms) summariser.measure_zoom(zoom);
    if (is_vector(survey.metadata.format)) summariser.measure_contents(survey.metadata, threads);
    return summariser.take();
}

}  // namespace tilewright::inspect
