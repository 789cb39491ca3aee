#include "frmts/folder/writer.h"

#include <unordered_set>

#include "frmts/folder/description.h"
#include "frmts/folder/each_file.h"
#include "frmts/folder/grid_file.h"
#include "frmts/folder/record.h"
#include "frmts/input/range_source.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/temp_file.h"

namespace tilewright::folder {
namespace {

constexpr std::size_t most_pending_files = 4096;
constexpr std::size_t most_pending_bytes = 16 * limits::mebibyte;

void write_whole(const std::string& path, ByteView bytes) {
    File file(path, File::Mode::Stream);
    file.write(0, bytes);
    file.close();
}

std::vector<TreeFile> files_of(const Tree& tree) {
    std::vector<TreeFile> files = tree.tiles();
    files.insert(files.end(), tree.grids().begin(), tree.grids().end());
    return files;
}

Metadata metadata_if_sound(const std::string& root) {
    try {
        return read_metadata(root);
    } catch (const FormatError&) {
        return {};
    }
}

/// The files of an earlier export that the new one does not replace.
std::vector<std::string> stale_files(const std::string& root, const Tree& made) {
    const Metadata metadata = metadata_if_sound(root);
    const Tree old(root, extension_for(metadata));
    if (old.tiles().empty() && old.grids().empty()) return {};
    std::unordered_set<std::string> replaced;
    for (const TreeFile& file : files_of(made)) replaced.insert(made.name_of(file));
    const std::set<int> ours = recorded_zooms(old, metadata);
    const std::string real_root = real_path(root);
    std::vector<std::string> stale;
    for (const TreeFile& file : files_of(old)) {
        if (replaced.contains(old.name_of(file))) continue;
        if (!ours.contains(file.stored.z)) {
            throw UsageError(
                "{} would be left among the new tiles, and is not deleted because the files of its "
                "zoom are not as tilewright made them; remove the old tiles, or use another folder",
                old.path_of(file));
        }
        const std::string path = old.path_of(file);
        if (!real_path(folder_of(path)).starts_with(real_root + "/")) {
            throw UsageError(
                "{} would be left among the new tiles, and is not deleted because a link leads to "
                "it in another folder; remove the link",
                path);
        }
        stale.push_back(path);
    }
    return stale;
}

/// Files that stay, and that whoever publishes the folder should know of.
void warn_of_leftovers(const std::string& root, const std::string& staging, Scheme scheme) {
    for (const FolderEntry& entry : list_folder(root)) {
        if (entry.name.starts_with("tilewright-") && entry.name.ends_with(".tmp") &&
            !staging.ends_with(entry.name)) {
            warn("{}/{} is from a job that was killed, or is still running", root, entry.name);
        }
    }
    try {
        for (const Clue& clue : read_description(root).clues) {
            if (clue.scheme == scheme) continue;
            warn("{}/{} is for rows in {} order, and the new tiles are in {}", root, clue.source,
                 scheme_name(clue.scheme), scheme_name(scheme));
        }
    } catch (const UsageError& error) {
        warn("{}", error.what());
    }
}

/// Makes a folder and those above it, and at its end removes again any of them that is empty.
class NewFolders {
  public:
    explicit NewFolders(const std::string& path) {
        for (std::string at = path; can_rename_onto(at + "/") && !file_exists(at);
             at = folder_of(at)) {
            made_.push_back(at);
        }
        std::for_each(made_.rbegin(), made_.rend(), make_folder);
    }
    NewFolders(const NewFolders&) = delete;
    NewFolders& operator=(const NewFolders&) = delete;
    ~NewFolders() {
        for (const std::string& folder : made_) remove_if_empty(folder);
    }

  private:
    std::vector<std::string> made_;
};

class Writer : public TileWriter {
  public:
    Writer(const std::string& path, const std::string& scratch, WriterOptions options)
        : root_(root_of(path)),
          options_(std::move(options)),
          can_rename_(can_rename_onto(root_ + "/")),
          new_folders_(absolute_path(root_)),
          staging_(can_rename_ ? root_ : scratch) {}

    void write(TileSpan span, ByteView data) override {
        for (TileIndex index = span.first; index < span.end() && !data.empty(); ++index) {
            add(tile_at(index), "." + options_.extension, data);
        }
    }

    bool write_grid(TileId tile, const StoredGrid& grid) override {
        add(tile, grid_suffix,
            as_bytes(with_context([&] { return "the UTFGrid of tile " + tile.name(); },
                                  [&] { return to_grid_file(grid); })));
        return true;
    }

    void finish(const Metadata& metadata) override {
        flush();
        const Tree made(staging_.path(), options_.extension);
        write_metadata(metadata, made);
        const std::vector<std::string> stale =
            is_folder(root_) ? stale_files(root_, made) : std::vector<std::string>();
        move_tiles(made);
        for (const std::string& path : stale) remove_if_present(path);
        for (const std::string& path : stale) {
            if (remove_if_empty(folder_of(path))) remove_if_empty(folder_of(folder_of(path)));
        }
        move_file(metadata_file);
        if (can_rename_) warn_of_leftovers(root_, staging_.path(), options_.scheme);
    }

  private:
    void add(TileId tile, const std::string& suffix, ByteView data) {
        if (columns_.emplace(tile.z, tile.x).second) make_column(staging_.path(), tile);
        pending_.emplace_back(staging_.path() + "/" + flip(options_.scheme, tile).name() + suffix,
                              to_bytes(data));
        pending_bytes_ += data.size();
        if (pending_.size() >= most_pending_files || pending_bytes_ >= most_pending_bytes) flush();
    }

    static void make_column(const std::string& root, TileId tile) {
        make_folder(fmt::format("{}/{}", root, tile.z));
        make_folder(fmt::format("{}/{}/{}", root, tile.z, tile.x));
    }

    void flush() {
        for_each_file(pending_.size(), options_.threads,
                      [&](std::size_t i) { write_whole(pending_[i].first, pending_[i].second); });
        pending_.clear();
        pending_bytes_ = 0;
    }

    /// Every value is a string, since mb-util puts them into SQLite as they are.
    void write_metadata(const Metadata& metadata, const Tree& made) const {
        Json json = Json::object();
        for (const auto& [name, value] : metadata.to_rows()) json[name] = value;
        json["scheme"] = scheme_name(options_.scheme);
        if (metadata.compression > Compression::None) {
            json["compression"] = compression_name(metadata.compression);
        }
        json[record_key] = record_of(made);
        write_whole(staging_.path() + "/" + metadata_file,
                    as_bytes(json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"));
    }

    void move_tiles(const Tree& made) const {
        std::vector<std::string> names;
        std::map<int, bool> is_moved;
        std::optional<TileId> column;
        for (const TreeFile& file : files_of(made)) {
            const TileId tile = file.stored;
            if (!is_moved.contains(tile.z)) is_moved[tile.z] = move_whole_zoom(tile.z);
            if (is_moved[tile.z]) continue;
            const TileId start{tile.z, tile.x, 0};
            if (std::exchange(column, start) != start && can_rename_) make_column(root_, tile);
            names.push_back(made.name_of(file));
        }
        // A zip file takes one member at a time.
        for_each_file(names.size(), is_remote_path(root_) ? requests_at_once : 1,
                      [&](std::size_t i) { move_file(names[i]); });
    }

    bool move_whole_zoom(int zoom) const {
        const std::string target = fmt::format("{}/{}", root_, zoom);
        return is_native_path(root_) && !file_exists(target) &&
               replace_file(fmt::format("{}/{}", staging_.path(), zoom), target);
    }

    void move_file(const std::string& name) const {
        const std::string from = staging_.path() + "/" + name;
        if (can_rename_) {
            rename_file(from, root_ + "/" + name);
        } else {
            write_whole(root_ + "/" + name, read_file(from, SIZE_MAX));
        }
    }

    std::string root_;
    WriterOptions options_;
    bool can_rename_;
    NewFolders new_folders_;
    TempFolder staging_;
    std::set<std::pair<int, std::uint32_t>> columns_;  ///< The zoom and x of each folder made.
    std::vector<std::pair<std::string, Bytes>> pending_;
    std::size_t pending_bytes_ = 0;
};

}  // namespace

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          const WriterOptions& options) {
    if (file_exists(root_of(path)) && !is_folder(root_of(path))) {
        throw IoError("cannot create {}: a file has that name", path);
    }
    return std::make_unique<Writer>(path, scratch, options);
}

bool holds_tileset(const std::string& path) {
    const std::string root = root_of(path);
    return is_folder(root) &&
           (file_exists(root + "/" + metadata_file) || !Tree(root, "").tiles().empty());
}

}  // namespace tilewright::folder
