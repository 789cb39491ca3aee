// The way in to the containers. Nothing above this needs to know which one it has.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "frmts/folder/writer.h"
#include "frmts/mbtiles/writer.h"
#include "frmts/tileset/findings.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright {

/// A folder of z/x/y files has no driver, and is only for the tilewright command.
enum class Container : std::uint8_t { MBTiles, PMTiles, Folder };

/// For an archive, also the name of its driver.
const char* container_name(Container container);

/// By the extension of a path or URL.
std::optional<Container> container_for(const std::string& path);

/// Whether tiles may differ in format and compression within one archive.
inline bool allows_mixed_tiles(Container container) {
    return container != Container::PMTiles;
}

inline bool may_have_no_tiles(Container container) {
    return container == Container::MBTiles;
}

/// Whether a file is this container's to open, or to explain why it cannot be opened. `start` is
/// its first kilobyte.
bool is_container(Container container, const std::string& path, ByteView start);

/// Finds the container from the content.
std::unique_ptr<TileReader> open_archive(const std::string& path, Scheme scheme = Scheme::Auto);

bool is_tile_folder(const std::string& path);

/// The same as open_archive(), but it takes a folder too.
std::unique_ptr<TileReader> open_tileset(const std::string& path, Scheme scheme = Scheme::Auto);

/// Checks the rules of the container. Returns whether it is sound enough for open_archive().
bool check_container(const std::string& path, Findings& findings);

Container container_of(const TileReader& reader);

/// The way that the reader found its rows to count.
Scheme scheme_of(const TileReader& reader);

struct ArchiveOptions {
    Container container = Container::MBTiles;
    std::string temp_folder;  ///< See scratch_folder().
    mbtiles::WriterOptions mbtiles;
    Compression internal_compression = Compression::Gzip;
    folder::WriterOptions folder = {};
};

std::unique_ptr<TileWriter> create_archive(const std::string& path, const ArchiveOptions& options);

/// Throws a UsageError if tiles cannot be written to this archive. An editor would find that out
/// only on closing, when GDAL 3.6 can no longer fail.
void check_tiles_writable(TileReader& reader);

/// Waits until no other editor is at work, so the reader may be out of date by then. Close its
/// cursors before the editor finishes, and open the archive again after.
std::unique_ptr<TileEditor> edit_archive(TileReader& reader);

/// These take an archive's journals and sidecar with it, and work even if it is empty or damaged.
void delete_archive(Container container, const std::string& path);
void rename_archive(Container container, const std::string& from, const std::string& to);

/// The same, for an archive that can be opened.
void copy_archive_files(Container container, const std::string& from, const std::string& to);

}  // namespace tilewright
