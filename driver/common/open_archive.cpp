#include "driver/common/open_archive.h"

#include "alg/options/settings.h"
#include "frmts/archive/doubts.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// Whether tiles that were made for one archive also suit the other.
bool has_same_kind(const Survey& a, const Survey& b) {
    const bool has_vectors = is_vector(a.metadata.format);
    if (has_vectors != is_vector(b.metadata.format)) return false;
    if (a.zooms.empty() || b.zooms.empty()) return true;
    return has_vectors ? a.metadata.compression == b.metadata.compression
                       : a.tile_size == b.tile_size;
}

}  // namespace

OpenArchive::OpenArchive(std::string path, CSLConstList options, bool for_update)
    : path_(std::move(path)),
      location_(for_update ? real_path(path_) : path_),
      options_(OptionValues::from_gdal(OptionKind::Open, OptionScope::Both, options)),
      for_update_(for_update) {
    resources_.threads = thread_count(options_);
    resources_.scratch = scratch_folder(location_, "");
    load(options_.choice<Scheme>("SCHEME"));
    if (for_update && reader_->is_truncated()) {
        throw FormatError("it is truncated, and an update would hide that");
    }
    warn_of_doubts(*reader_, survey_, options_.integer("ZOOM_LEVEL").value_or(max_zoom));
}

void OpenArchive::check_writable() {
    if (!for_update_) throw UsageError("it is open only for reading");
    if (!is_known_writable_) check_tiles_writable(*reader_);
    is_known_writable_ = true;
}

void OpenArchive::load(Scheme scheme) {
    std::unique_ptr<TileReader> reader = open_archive(location_, scheme);
    survey_ = tilewright::survey(*reader);
    reader_ = std::move(reader);
}

void OpenArchive::reload() {
    // Its warnings were given on opening.
    const QuietErrors quiet;
    load(scheme_of(*reader_));
}

int OpenArchive::zoom() const {
    const std::vector<int>& zooms = survey_.zooms;
    const std::optional<int> asked = options_.integer("ZOOM_LEVEL");
    if (!asked) {
        return zooms.empty() ? survey_.metadata.zooms.value_or(ZoomRange{}).max : zooms.back();
    }

    // A vector zoom is empty where all was too small to see, and a raster one may be about to be
    // filled.
    const bool may_be_empty =
        is_vector(survey_.metadata.format) ? !zooms.empty() && *asked <= zooms.back() : for_update_;
    const bool is_blank =
        zooms.empty() && survey_.metadata.zooms && survey_.metadata.zooms->contains(*asked);
    if (may_be_empty || is_blank || std::binary_search(zooms.begin(), zooms.end(), *asked)) {
        return *asked;
    }
    std::vector<std::string> names(zooms.size());
    std::transform(zooms.begin(), zooms.end(), names.begin(),
                   [](int zoom) { return std::to_string(zoom); });
    const std::string fault = fmt::format("ZOOM_LEVEL={} has no tiles; the zooms that do are {}",
                                          *asked, join(names, ", "));
    // GDAL's own driver gives a blank raster.
    if (is_vector(survey_.metadata.format)) throw UsageError("{}", fault);
    warn("{}: {}", path_, fault);
    return *asked;
}

Box OpenArchive::extent(int zoom) const {
    Box box = Box::of(survey_.metadata.bounds.value_or(Bounds{}));
    const bool is_raster_update = for_update_ && !is_vector(survey_.metadata.format);
    if (!options_.flag("USE_BOUNDS") && is_raster_update) {
        // The whole map, or as much of it round the tiles as GDAL can count in pixels.
        const double most = 0x1p30 / survey_.tile_size / tiles_across(zoom);
        box = Box::of(box.grown(most >= 1 ? 1 : most / 2).tiles(zoom));
    } else if (!options_.flag("USE_BOUNDS")) {
        box = Box::of(reader_->extent(zoom).value_or(TileRange::whole(zoom)));
    } else if (is_raster_update && options_.has("ZOOM_LEVEL") && reader_->metadata().bounds) {
        // The caller may have set the bounds to say where it is about to write.
        box = Box::of(*reader_->metadata().bounds);
    }
    if (const auto value = options_.number("MINX")) box.min_x = easting_to_world(*value);
    if (const auto value = options_.number("MAXX")) box.max_x = easting_to_world(*value);
    if (const auto value = options_.number("MINY")) box.max_y = northing_to_world(*value);
    if (const auto value = options_.number("MAXY")) box.min_y = northing_to_world(*value);
    box = box.intersection(Box::world());
    if (!box.has_area()) {
        throw UsageError("MINX, MINY, MAXX and MAXY leave no area; they are in EPSG:3857 metres");
    }
    return box;
}

bool OpenArchive::is_plain_view() const {
    return std::all_of(options_.given().begin(), options_.given().end(),
                       [](const Items::Item& option) {
                           return option.first == "SCHEME" || option.first == "NUM_THREADS" ||
                                  option.first == "EXACT_COUNT";
                       });
}

void OpenArchive::edit(const std::function<void(TileEditor&, Metadata&)>& change) {
    const std::unique_ptr<TileEditor> editor = edit_archive(*reader_);
    has_met_another_ |= reader_->has_changed();
    const Survey known = survey_;
    const std::shared_ptr<TileReader> known_reader = reader_;
    reload();
    const bool has_same_format = allows_mixed_tiles(container_of(*reader_)) ||
                                 known.metadata.format == survey_.metadata.format;
    if (container_of(*reader_) != container_of(*known_reader) || !has_same_format ||
        !has_same_kind(known, survey_) || reader_->is_truncated()) {
        survey_ = known;
        reader_ = known_reader;
        throw IoError("it was replaced while it was open, so nothing was saved");
    }
    Metadata metadata = survey_.metadata;
    change(*editor, metadata);
    known_reader->let_go();
    reader_->let_go();
    editor->finish(survey_.metadata, metadata);
    reload();
}

}  // namespace tilewright::driver
