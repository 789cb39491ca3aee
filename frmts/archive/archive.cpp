#include "frmts/archive/archive.h"

#include <cpl_conv.h>

#include "frmts/folder/reader.h"
#include "frmts/mbtiles/check.h"
#include "frmts/mbtiles/reader.h"
#include "frmts/mbtiles/sqlite/file_header.h"
#include "frmts/pmtiles/check.h"
#include "frmts/pmtiles/reader.h"
#include "frmts/pmtiles/writer.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"
#include "frmts/tileset/sidecar.h"

namespace tilewright {
namespace {

/// By content. A file that is neither goes by its name, to the reader that can say what is wrong.
Container detect_container(const std::string& path) {
    if (is_native_path(path) && is_folder(path)) throw IoError("{} is a folder", path);
    const Bytes start = mbtiles::read_start(path);
    if (start.empty()) throw IoError("{}: the file is empty or cannot be read", path);
    if (mbtiles::has_sqlite_magic(start)) return Container::MBTiles;
    return pmtiles::has_magic(start) ? Container::PMTiles
                                     : container_for(path).value_or(Container::PMTiles);
}

std::unique_ptr<TileReader> open_as(Container container, const std::string& path, Scheme scheme) {
    if (container == Container::MBTiles) return std::make_unique<mbtiles::Reader>(path, scheme);
    return std::make_unique<pmtiles::Reader>(path);
}

void copy_file(const std::string& from, const std::string& to) {
    if (CPLCopyFile(to.c_str(), from.c_str()) != 0) throw IoError("cannot copy {} to {}", from, to);
}

}  // namespace

const char* container_name(Container container) {
    constexpr std::array names{"MBTiles", "PMTiles", "a folder"};
    return names[static_cast<std::size_t>(container)];
}

std::optional<Container> container_for(const std::string& path) {
    const std::size_t scheme_end = path.find("://");
    const std::string name = lower_case(scheme_end == std::string::npos
                                            ? path
                                            : path.substr(0, path.find_first_of("?#", scheme_end)));
    if (name.ends_with(".mbtiles")) return Container::MBTiles;
    if (name.ends_with(".pmtiles")) return Container::PMTiles;
    return std::nullopt;
}

bool is_container(Container container, const std::string& path, ByteView start) {
    if (start.empty()) return false;
    if (pmtiles::has_magic(start)) return container == Container::PMTiles;
    if (!mbtiles::has_sqlite_magic(start)) return container_for(path) == container;
    if (container != Container::MBTiles) return false;

    // Another application's id, GeoPackage's for one, leaves the file to its own driver.
    const std::uint32_t id = mbtiles::application_id(start);
    if (id != 0) return id == mbtiles::mbtiles_application_id;
    return container_for(path) == container || mbtiles::has_tiles_table(path);
}

std::unique_ptr<TileReader> open_archive(const std::string& path, Scheme scheme) {
    // Looking at the start of a remote file first would cost a request.
    if (const auto by_name = is_remote_path(path) ? container_for(path) : std::nullopt) {
        try {
            return open_as(*by_name, path, scheme);
        } catch (const FormatError&) {
            if (detect_container(path) == by_name) throw;
        }
    }
    return open_as(detect_container(path), path, scheme);
}

bool is_tile_folder(const std::string& path) {
    // Asking a server about a file that is named as an archive would cost a request.
    const bool is_remote_file = is_remote_path(path) && (container_for(path) || is_url(path));
    return !is_remote_file && is_folder(path);
}

std::unique_ptr<TileReader> open_tileset(const std::string& path, Scheme scheme) {
    if (is_tile_folder(path)) return std::make_unique<folder::Reader>(path, scheme);
    return open_archive(path, scheme);
}

bool check_container(const std::string& path, Findings& findings) {
    return detect_container(path) == Container::MBTiles ? mbtiles::check(path, findings)
                                                        : pmtiles::check(path, findings);
}

Container container_of(const TileReader& reader) {
    if (dynamic_cast<const folder::Reader*>(&reader) != nullptr) return Container::Folder;
    return dynamic_cast<const mbtiles::Reader*>(&reader) != nullptr ? Container::MBTiles
                                                                    : Container::PMTiles;
}

Scheme scheme_of(const TileReader& reader) {
    if (const auto* tree = dynamic_cast<const folder::Reader*>(&reader)) return tree->scheme();
    const auto* mbtiles = dynamic_cast<const mbtiles::Reader*>(&reader);
    return mbtiles != nullptr ? mbtiles->scheme() : Scheme::Xyz;
}

std::unique_ptr<TileWriter> create_archive(const std::string& path, const ArchiveOptions& options) {
    const std::string scratch = scratch_folder(path, options.temp_folder);
    if (options.container == Container::MBTiles) {
        return mbtiles::create_writer(path, scratch, options.mbtiles);
    }
    if (options.container == Container::Folder) {
        return folder::create_writer(path, scratch, options.folder);
    }
    return pmtiles::create_writer(path, scratch, options.internal_compression);
}

void check_tiles_writable(TileReader& reader) {
    if (auto* mbtiles = dynamic_cast<mbtiles::Reader*>(&reader)) {
        mbtiles::TileTable::check_writable(mbtiles->database());
    }
}

std::unique_ptr<TileEditor> edit_archive(TileReader& reader) {
    const std::string scratch = scratch_folder(reader.path(), "");
    if (auto* mbtiles = dynamic_cast<mbtiles::Reader*>(&reader)) {
        return mbtiles::create_editor(*mbtiles, scratch);
    }
    return pmtiles::create_editor(reader.path(), scratch);
}

void delete_archive(Container container, const std::string& path) {
    if (VSIUnlink(path.c_str()) != 0) {
        throw IoError("cannot delete {}: {}", path, VSIStrerror(errno));
    }
    if (container == Container::MBTiles) mbtiles::remove_journals(path);
    remove_if_present(sidecar_of(path));
}

void rename_archive(Container container, const std::string& from, const std::string& to) {
    // A symbolic link is renamed itself, so only the folders are resolved.
    const auto place = [](const std::string& path) {
        return std::pair(real_path(folder_of(path)), std::string(CPLGetFilename(path.c_str())));
    };
    if (place(from) == place(to)) return;
    (container == Container::MBTiles ? mbtiles::rename_database : rename_file)(from, to);
    remove_if_present(sidecar_of(to));
    if (file_exists(sidecar_of(from))) rename_file(sidecar_of(from), sidecar_of(to));
}

void copy_archive_files(Container container, const std::string& from, const std::string& to) {
    if (real_path(from) == real_path(to)) throw UsageError("{} cannot be copied onto itself", from);
    (container == Container::MBTiles ? mbtiles::copy_database : copy_file)(from, to);
    remove_if_present(sidecar_of(to));
    if (file_exists(sidecar_of(from))) copy_file(sidecar_of(from), sidecar_of(to));
}

}  // namespace tilewright
