#include "alg/inspect/diff.h"

#include <set>

#include "alg/common/counting_cursor.h"
#include "alg/common/read_ahead.h"
#include "alg/copy/tile_jobs.h"
#include "frmts/archive/archive.h"
#include "frmts/folder/grid_file.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::inspect {
namespace {

using Inputs = std::array<copy::Input, 2>;

/// No compression makes more than this of nothing.
constexpr std::size_t largest_empty_tile = 64;

/// A verdict travels through TileJobs as a tile of one byte, or of none for equal tiles.
ByteView verdict(Change change) {
    static constexpr std::array<std::uint8_t, 3> codes{0, 1, 2};
    return ByteView(codes).subspan(static_cast<std::size_t>(change), 1);
}

Change change_of(std::span<const Version> versions) {
    return change_between(versions.front().source == 0, versions.back().source == 1);
}

class VerdictSink : public TileSink {
  public:
    explicit VerdictSink(Difference& difference) : difference_(difference) {}

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) {
            difference_.equal_tiles += span.count;
            return;
        }
        std::vector<TileChange>& tiles = difference_.tiles;
        const auto change = static_cast<Change>(data[0]);
        if (!tiles.empty() && tiles.back().change == change &&
            tiles.back().span.end() == span.first) {
            tiles.back().span.count += span.count;
        } else {
            tiles.push_back({span, change});
        }
    }

  private:
    Difference& difference_;
};

std::optional<ByteView> judge(const Inputs& inputs, TileId tile,
                              std::span<const Version> versions) {
    std::array<Bytes, 2> contents;
    for (const Version& version : versions) {
        const copy::Input& input = inputs[version.source];
        contents[version.source] = with_context(
            [&] { return input.reader->name_of(tile); },
            [&] { return unpack_tile(version.data, input.survey.metadata.compression).data; });
    }
    if (contents[0].empty() && contents[1].empty()) return std::nullopt;
    if (contents[0] == contents[1]) return ByteView();
    return verdict(change_between(!contents[0].empty(), !contents[1].empty()));
}

void compare_tiles(const Inputs& inputs, std::size_t threads, const Progress& progress,
                   Difference& difference) {
    VerdictSink sink(difference);
    PerWorker<WarningLog> faults(threads);
    copy::TileJobs jobs(
        threads,
        [&](std::size_t worker, TileId tile, std::span<const Version> versions) {
            try {
                return judge(inputs, tile, versions);
            } catch (const FormatError& error) {
                faults.get(worker).add(fmt::format("{}; it counts as different", error.what()));
                return std::optional(verdict(change_of(versions)));
            }
        },
        sink);
    ReadingProgress reading(total_size(std::array{inputs[0].reader, inputs[1].reader}), progress);
    const auto scan = [&](const copy::Input& input) {
        return CountingCursor(std::make_unique<ReadAheadCursor>(input.reader->scan_all(), threads),
                              reading);
    };
    CountingCursor first = scan(inputs[0]);
    CountingCursor second = scan(inputs[1]);
    merge_cursors({&first, &second}, [&](TileSpan span, std::span<const Version> versions) {
        if (versions.size() == 2 && as_text(versions[0].data) == as_text(versions[1].data)) {
            jobs.pass(span, {});
        } else if (versions.size() == 1 && versions[0].data.size() > largest_empty_tile) {
            jobs.pass(span, verdict(change_of(versions)));
        } else {
            jobs.process(span, versions);
        }
    });
    jobs.finish();
    faults.for_each([](const WarningLog& log) { log.emit(); });
}

/// Null if there is none. Its keys are sorted.
nlohmann::json grid_of(TileReader& reader, TileId tile) {
    const std::optional<StoredGrid> grid = reader.read_grid(tile);
    if (!grid) return {};
    return with_context([&] { return reader.name_of(tile); },
                        [&] { return nlohmann::json::parse(folder::to_grid_file(*grid)); });
}

void compare_grids(TileReader& first, TileReader& second, Difference& difference) {
    std::set<TileIndex> tiles;
    for (TileReader* reader : {&first, &second}) {
        for (const TileId tile : reader->grid_tiles()) tiles.insert(index_of(tile));
    }
    if (!tiles.empty() &&
        (container_of(first) == Container::PMTiles || container_of(second) == Container::PMTiles)) {
        warn("UTFGrids are not compared, as PMTiles cannot hold them");
        return;
    }
    for (const TileIndex index : tiles) {
        const nlohmann::json a = grid_of(first, tile_at(index));
        const nlohmann::json b = grid_of(second, tile_at(index));
        if (a == b) continue;
        difference.grids.push_back({{index}, change_between(!a.is_null(), !b.is_null())});
    }
}

}  // namespace

Difference compare(TileReader& first, TileReader& second, std::size_t threads,
                   const Progress& progress) {
    const Inputs inputs{{{&first, survey(first)}, {&second, survey(second)}}};
    Difference difference;
    difference.metadata = compare_metadata(inputs[0], inputs[1], threads);
    compare_tiles(inputs, threads, progress, difference);
    compare_grids(first, second, difference);
    for (TileReader* reader : {&first, &second}) {
        for (const std::string& rows : reader->describe_unread_rows({0, max_zoom})) {
            warn("{}: the comparison leaves out {}", reader->path(), rows);
        }
    }
    return difference;
}

}  // namespace tilewright::inspect
