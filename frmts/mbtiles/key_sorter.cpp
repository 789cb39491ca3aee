#include "frmts/mbtiles/key_sorter.h"

#include <algorithm>
#include <queue>

#include "frmts/port/error.h"
#include "frmts/tileset/scheme.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::size_t squares_in_a_read = 2048;

}  // namespace

void KeySorter::add(const TileRange& square, std::uint64_t first_id) {
    if (unsorted_.size() == most_held_) spill();
    unsorted_.push_back({static_cast<std::uint64_t>(square.z) << 32 | square.min_x, square.min_y,
                         square.max_y - square.min_y + 1, first_id});
}

void KeySorter::spill() {
    std::sort(unsorted_.begin(), unsorted_.end());
    if (!file_) file_.emplace(temp_.path(), File::Mode::Create);
    const Section place{runs_.empty() ? 0 : runs_.back().stored.end(), bytes_of(unsorted_).size()};
    file_->write(place.offset, bytes_of(unsorted_));
    file_->flush();
    runs_.push_back({{}, 0, place});
    unsorted_.clear();
}

/// Returns whether the run has a next square.
bool KeySorter::refill(Run& run) {
    if (run.next < run.held.size()) return true;
    if (run.stored.length == 0) return false;
    run.held.resize(std::min<std::uint64_t>(squares_in_a_read, run.stored.length / sizeof(Square)));
    run.next = 0;
    const std::span<std::uint8_t> bytes = bytes_of(run.held);
    file_.value().read(run.stored.offset, bytes);
    run.stored = {run.stored.offset + bytes.size(), run.stored.length - bytes.size()};
    return true;
}

void KeySorter::merge(const std::function<void(const Square&)>& visit) {
    std::sort(unsorted_.begin(), unsorted_.end());
    runs_.push_back({std::move(unsorted_), 0, {}});
    const auto is_later = [](const Run* a, const Run* b) {
        return b->held[b->next] < a->held[a->next];
    };
    std::priority_queue<Run*, std::vector<Run*>, decltype(is_later)> heap;
    for (Run& run : runs_) {
        if (refill(run)) heap.push(&run);
    }
    while (!heap.empty()) {
        Run& run = *heap.top();
        heap.pop();
        visit(run.held[run.next++]);
        if (refill(run)) heap.push(&run);
    }
}

void KeySorter::for_each(const std::function<void(const Key&)>& visit) {
    std::uint64_t column = 0;
    std::vector<Square> crossed;  // By the column. Those that start in it come last.
    const auto sweep_to = [&](std::uint64_t end) {
        for (; column < end && !crossed.empty(); ++column) {
            const auto starting = std::ranges::partition_point(
                crossed, [&](const Square& square) { return square.column < column; });
            std::ranges::inplace_merge(crossed, starting, {}, &Square::row);
            Key key{column >> 32, column & UINT32_MAX, 0, 0};
            auto& [zoom, x, row, id] = key;
            for (const Square& square : crossed) {
                if (square.row < row) {
                    TileId tile{static_cast<int>(zoom), static_cast<std::uint32_t>(x)};
                    tile.y = flip(Scheme::Tms, tile.z, square.row);
                    throw Error("tile {} was written twice", tile.name());
                }
                id = square.first_id + (column - square.column) * square.side;
                for (row = square.row; row < square.row + square.side; ++row, ++id) visit(key);
            }
            std::erase_if(crossed, [&](const Square& square) {
                return square.column + square.side == column + 1;
            });
        }
        column = end;
    };
    merge([&](const Square& square) {
        sweep_to(square.column);
        crossed.push_back(square);
    });
    sweep_to(UINT64_MAX);
}

}  // namespace tilewright::mbtiles
