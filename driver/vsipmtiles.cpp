#include "driver/vsipmtiles.h"

#include <cpl_string.h>
#include <cpl_vsi.h>

#include <mutex>
#include <set>

#include "driver/common/guard.h"
#include "frmts/input/http_source.h"
#include "frmts/pmtiles/cursor.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

constexpr std::string_view header_name = "pmtiles_header.json";
constexpr std::string_view metadata_name = "metadata.json";
constexpr std::size_t most_listed = 1'000'000;

/// Each call of this file system opens the archive anew, which costs a server several requests. So
/// the latest remote one is kept, with its connections and directories.
class LatestRemoteArchive {
  public:
    static std::shared_ptr<pmtiles::Reader> open(const std::string& path) {
        if (!is_remote_path(path)) return std::make_shared<pmtiles::Reader>(path);
        std::unique_ptr<pmtiles::Reader> reader = instance().exchange(nullptr);
        if (!reader || reader->path() != path || reader->has_changed()) {
            reader = std::make_unique<pmtiles::Reader>(path);
        }
        return {reader.release(), [](pmtiles::Reader* used) {
                    instance().exchange(std::unique_ptr<pmtiles::Reader>(used));
                }};
    }

  private:
    /// It is never destroyed, since GDAL may be gone by then.
    static LatestRemoteArchive& instance() {
        static auto* const latest = new LatestRemoteArchive();
        return *latest;
    }

    std::unique_ptr<pmtiles::Reader> exchange(std::unique_ptr<pmtiles::Reader> reader) {
        const std::lock_guard lock(mutex_);
        return std::exchange(reader_, std::move(reader));
    }

    std::mutex mutex_;
    std::unique_ptr<pmtiles::Reader> reader_;
};

/// A path inside an archive.
class Node {
  public:
    /// Nothing if no archive is named, or it does not exist.
    static std::optional<Node> find(std::string_view path) {
        constexpr std::string_view suffix = ".pmtiles";
        const std::string lower = lower_case(path) + "/";
        for (std::size_t at = lower.find(suffix); at != std::string::npos;
             at = lower.find(suffix, at + 1)) {
            const std::size_t end = at + suffix.size();
            const std::string archive(path.substr(0, end));
            if (lower[end] != '/') continue;
            // Our own requests are retried, and need no HEAD.
            VSIStatBufL status;
            if (!is_plain_http(archive) &&
                (VSIStatL(archive.c_str(), &status) != 0 || VSI_ISDIR(status.st_mode))) {
                continue;
            }
            return Node(archive, CPLStringList(CSLTokenizeString2(
                                     std::string(path.substr(end)).c_str(), "/", 0)));
        }
        return std::nullopt;
    }

    std::optional<Bytes> content() {
        if (parts_.size() == 1 && parts_[0] == header_name) {
            return to_bytes(as_bytes(pmtiles::to_json(reader_->header())));
        }
        if (parts_.size() == 1 && parts_[0] == metadata_name) {
            return to_bytes(as_bytes(reader_->metadata_json()));
        }
        const std::optional<TileRange> range = parts_.size() == 3 ? tiles() : std::nullopt;
        Bytes tile = range ? reader_->read({range->z, range->min_x, range->min_y}) : Bytes();
        return tile.empty() ? std::nullopt : std::optional(std::move(tile));
    }

    bool is_folder() {
        const std::optional<TileRange> range = parts_.size() < 3 ? tiles() : std::nullopt;
        return parts_.empty() || (range && reader_->has_tile_in(*range));
    }

    /// The names in a folder.
    CPLStringList list() {
        CPLStringList names;
        std::set<std::uint32_t> numbers;
        if (parts_.empty()) {
            names.AddString(header_name.data()).AddString(metadata_name.data());
            for (const int zoom : reader_->zooms()) numbers.insert(zoom);
        } else {
            numbers = parts_.size() == 1 ? numbers_along(&TileRange::min_x, &TileRange::max_x)
                                         : numbers_along(&TileRange::min_y, &TileRange::max_y);
        }
        for (const std::uint32_t number : numbers) {
            names.AddString(
                (std::to_string(number) + (parts_.size() == 2 ? extension() : "")).c_str());
        }
        return names;
    }

  private:
    Node(const std::string& archive, const CPLStringList& parts)
        : reader_(LatestRemoteArchive::open(archive)),
          parts_(parts.List(), parts.List() + parts.size()) {}

    std::string extension() const {
        const TileFormat format = reader_->header().tile_type;
        if (format == TileFormat::Unknown) return ".bin";
        return "." + std::string(file_extension(format));
    }

    /// What z, z/x or z/x/y.ext stands for.
    std::optional<TileRange> tiles() const {
        const auto number = [&](std::size_t part,
                                std::int64_t end) -> std::optional<std::uint32_t> {
            std::string_view text = parts_[part];
            if (part == 2 && !text.ends_with(extension())) return std::nullopt;
            const auto value =
                parse_integer(text.substr(0, text.size() - (part == 2 ? extension().size() : 0)));
            return value && *value >= 0 && *value < end
                       ? std::optional(static_cast<std::uint32_t>(*value))
                       : std::nullopt;
        };
        const auto zoom = parts_.empty() ? std::nullopt : number(0, max_zoom + 1);
        if (!zoom) return std::nullopt;
        TileRange range = TileRange::whole(static_cast<int>(*zoom));
        for (std::size_t part = 1; part < parts_.size(); ++part) {
            const auto value = number(part, tiles_across(range.z));
            if (!value) return std::nullopt;
            (part == 1 ? range.min_x : range.min_y) = (part == 1 ? range.max_x : range.max_y) =
                *value;
        }
        return range;
    }

    std::set<std::uint32_t> numbers_along(std::uint32_t TileRange::*first,
                                          std::uint32_t TileRange::*last) {
        std::set<std::uint32_t> numbers;
        pmtiles::EntryWalk walk(*reader_, pmtiles::stretches_of(*tiles()));
        while (const auto entry = walk.next()) {
            for_each_square(entry->span(), [&](const TileRange& square) {
                for (std::uint32_t number = square.*first; number <= square.*last; ++number) {
                    numbers.insert(number);
                }
            });
            if (numbers.size() > most_listed) {
                throw UsageError("the folder has over {} entries, which is too many to list",
                                 most_listed);
            }
        }
        return numbers;
    }

    std::shared_ptr<pmtiles::Reader> reader_;
    std::vector<std::string> parts_;
};

struct OpenFile {
    Bytes content;
    vsi_l_offset position = 0;
    bool at_end = false;
};

OpenFile& file_of(void* handle) {
    return *static_cast<OpenFile*>(handle);
}

int stat_path(void* /*user*/, const char* path, VSIStatBufL* status, int /*flags*/) {
    *status = {};
    return guard(path, -1, [&] {
        std::optional<Node> node = Node::find(path);
        const std::optional<Bytes> content = node ? node->content() : std::nullopt;
        if (!content && !(node && node->is_folder())) return -1;
        status->st_mode = content ? S_IFREG : S_IFDIR;
        status->st_size = content ? static_cast<decltype(status->st_size)>(content->size()) : 0;
        return 0;
    });
}

char** list_path(void* /*user*/, const char* path, int /*most*/) {
    return guard<char**>(path, nullptr, [&] {
        std::optional<Node> node = Node::find(path);
        return node && node->is_folder() ? node->list().StealList() : nullptr;
    });
}

void* open_path(void* /*user*/, const char* path, const char* access) {
    return guard<void*>(path, nullptr, [&]() -> void* {
        const bool is_reading =
            std::string_view(access).find_first_of("wa+") == std::string_view::npos;
        std::optional<Node> node = is_reading ? Node::find(path) : std::nullopt;
        std::optional<Bytes> content = node ? node->content() : std::nullopt;
        if (content) return new OpenFile{std::move(*content)};
        errno = is_reading ? ENOENT : EACCES;
        return nullptr;
    });
}

int seek_file(void* handle, vsi_l_offset offset, int whence) {
    OpenFile& file = file_of(handle);
    file.position = offset + (whence == SEEK_CUR   ? file.position
                              : whence == SEEK_END ? file.content.size()
                                                   : 0);
    file.at_end = false;
    return 0;
}

std::size_t read_file(void* handle, void* into, std::size_t size, std::size_t count) {
    OpenFile& file = file_of(handle);
    const ByteView rest =
        ByteView(file.content).subspan(std::min<vsi_l_offset>(file.position, file.content.size()));
    const std::size_t bytes = std::min(rest.size(), size * count);
    put_bytes(static_cast<std::uint8_t*>(into), rest.first(bytes));
    file.position += bytes;
    file.at_end = bytes < size * count;
    return size == 0 ? 0 : bytes / size;
}

}  // namespace

void install_vsipmtiles() {
    const Handle<VSIFilesystemPluginCallbacksStruct, VSIFreeFilesystemPluginCallbacksStruct>
        callbacks(VSIAllocFilesystemPluginCallbacksStruct());
    callbacks->stat = stat_path;
    callbacks->read_dir = list_path;
    callbacks->open = open_path;
    callbacks->seek = seek_file;
    callbacks->read = read_file;
    callbacks->tell = [](void* handle) { return file_of(handle).position; };
    callbacks->eof = [](void* handle) { return file_of(handle).at_end ? 1 : 0; };
    callbacks->flush = [](void* /*handle*/) { return 0; };
    callbacks->close = [](void* handle) {
        delete &file_of(handle);
        return 0;
    };
    VSIInstallPluginHandler("/vsipmtiles/", callbacks.get());
}

}  // namespace tilewright::driver
