#include "apps/tilewright/serve/live_tileset.h"

#include "alg/common/resources.h"
#include "alg/copy/describe.h"
#include "alg/output/complete.h"
#include "frmts/archive/archive.h"
#include "frmts/archive/doubts.h"
#include "frmts/pmtiles/conform.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/tileset/forgiving_cursor.h"

namespace tilewright::app {
namespace {

/// A read from a disk is over at once, but one from a server waits, so that gets several readers.
constexpr std::size_t remote_readers = 6;

/// Asking a server whether a file has changed costs a request.
constexpr std::chrono::seconds remote_check_interval{5};

/// Where tiles are few and far apart, a map that opens in the middle of them shows nothing.
void center_on_a_tile(TileReader& reader, Metadata& metadata) {
    if (!metadata.zooms || is_remote_path(reader.path())) return;
    Center& center = *metadata.center;
    Box point;
    point.add(longitude_to_world(center.longitude), latitude_to_world(center.latitude));
    if (reader.has_tile_in(point.tiles(metadata.zooms->min))) return;
    ForgivingCursor cursor(reader.scan(Box::of(*metadata.bounds).tiles(metadata.zooms->min)));
    if (const std::optional<TileRun> run = cursor.next()) {
        const Box part = Box::of(tile_at(run->span.first)).intersection(Box::of(*metadata.bounds));
        center = default_center(part.bounds(), {center.zoom, center.zoom});
    }
}

}  // namespace

LiveTileset::LiveTileset(std::string path, Scheme scheme)
    : path_(std::move(path)),
      scheme_(scheme),
      is_remote_(is_remote_path(path_)),
      slots_(is_remote_ && !is_tile_folder(path_) ? remote_readers : 1) {
    open(slots_[0]);
}

bool LiveTileset::is_current(Slot& slot) const {
    if (!slot.reader) return false;
    const auto now = std::chrono::steady_clock::now();
    if (is_remote_ && now < slot.checked + remote_check_interval) return true;
    slot.checked = now;
    try {
        // SQLite does not notice when one new file is copied over another.
        return platform::stamp_of(path_) == slot.stamp && !slot.reader->has_changed();
    } catch (const Error&) {
        return false;
    }
}

void LiveTileset::open(Slot& slot) {
    // The first slot gives the warnings for all.
    const QuietErrors quiet(&slot == &slots_[0] ? QuietErrors::Warnings::PassOn
                                                : QuietErrors::Warnings::Drop);
    slot.reader.reset();
    slot.stamp = platform::stamp_of(path_);
    slot.checked = std::chrono::steady_clock::now();
    std::unique_ptr<TileReader> reader = open_tileset(path_, scheme_);
    const copy::Input input{reader.get(), survey(*reader)};
    warn_of_doubts(*reader, input.survey, max_zoom);
    Metadata metadata = copy::merged_metadata({&input, 1}, {}, default_thread_count());
    complete_metadata(reader->path(), metadata);
    if (metadata.center) center_on_a_tile(*reader, metadata);
    // Web maps take no bounds across the antimeridian.
    pmtiles::conform(metadata);
    slot.description = std::make_shared<const Description>(
        Description{std::move(metadata), input.survey.tile_size, ++versions_});
    slot.reader = std::move(reader);
}

std::shared_ptr<const LiveTileset::Description> LiveTileset::describe() {
    Slot& slot = slots_[0];
    const std::lock_guard lock(slot.mutex);
    if (!is_current(slot)) open(slot);
    return slot.description;
}

LiveTileset::Tile LiveTileset::read(TileId tile) {
    Slot& slot = slots_[next_slot_++ % slots_.size()];
    const std::lock_guard lock(slot.mutex);
    if (!is_current(slot)) open(slot);
    try {
        return {slot.reader->read(tile), slot.description};
    } catch (const IoError&) {
        // One file of a folder may have changed, which no check of the whole shows.
    } catch (const FormatError&) {
        // It may have been replaced since the check.
        slot.checked = {};
        if (is_current(slot)) throw;
    }
    open(slot);
    return {slot.reader->read(tile), slot.description};
}

}  // namespace tilewright::app
