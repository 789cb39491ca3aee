#include "frmts/pmtiles/writer.h"

#include <thread>

#include "frmts/pmtiles/conform.h"
#include "frmts/pmtiles/reader.h"
#include "frmts/port/byte_locks.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/tileset/cursor_merge.h"
#include "frmts/tileset/sidecar.h"

namespace tilewright::pmtiles {
namespace {

constexpr std::uint64_t sync_interval = 8 * limits::mebibyte;
constexpr int directory_deflate_level = 6;

/// The file is laid out as: header and root in the first 16 KiB, tiles, metadata, leaves, and any
/// attachment. That lets tiles go straight to their final place.
class Writer : public TileWriter {
  public:
    using MakeWay = std::function<void(const std::string&)>;

    Writer(const std::string& path, std::string scratch, Compression internal_compression)
        : path_(absolute_path(path)),
          scratch_(std::move(scratch)),
          internal_compression_(internal_compression),
          staged_(path_, scratch_),
          spool_(staged_.path(), root_limit, path) {}

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) return;
        spool_.write(span, data);
        sync_some();
    }

    bool attach(ByteView bytes) override {
        attachment_ = to_bytes(bytes);
        return true;
    }

    void finish(const Metadata& metadata) override {
        Metadata stored = metadata;
        if (stored.text.find("scheme") != nullptr) stored.text.set("scheme", "xyz");
        stored.text.erase(tiles_hash_key);
        conform(stored);
        if (const std::string version = stored.text.get("version");
            !version.empty() && !is_semantic_version(version)) {
            warn("{}: PMTiles asks for a version such as 1.0.0, not \"{}\"; VERSION sets another",
                 path_, version);
        }
        finish(stored, stored.to_json(),
               [](const std::string& target) { remove_if_present(sidecar_of(target)); });
    }

    /// `metadata` goes into the header, and `json` into the metadata section.
    void finish(const Metadata& metadata, const std::string& json, const MakeWay& make_way) {
        if (spool_.ordered()) {
            seal(metadata, json, make_way);
            return;
        }
        Writer clustered(path_, scratch_, internal_compression_);
        spool_.move_to(clustered.spool_, [&] { clustered.sync_some(); });
        clustered.attachment_ = std::move(attachment_);
        clustered.seal(metadata, json, make_way);
    }

  private:
    void sync_some() {
        if (!spool_.ordered() || spool_.data_size() - synced_ < sync_interval) return;
        staged_.start_sync();
        synced_ = spool_.data_size();
    }

    Header header_for(const Metadata& metadata) const {
        Header header;
        for (const Entry& entry : spool_.entries()) header.addressed_tiles += entry.run_length;
        header.tile_entries = spool_.entries().size();
        header.tile_contents = spool_.content_count();
        header.clustered = true;
        header.internal_compression = internal_compression_;
        header.tile_compression = metadata.compression;
        header.tile_type = metadata.format;
        header.zooms = {zoom_at(spool_.entries().front().index),
                        zoom_at(spool_.entries().back().span().end() - 1)};
        header.bounds = metadata.bounds.value_or(Bounds{});
        header.center = metadata.center.value_or(default_center(header.bounds, header.zooms));
        return header;
    }

    void seal(const Metadata& metadata, const std::string& json_text, const MakeWay& make_way) {
        if (spool_.entries().empty()) {
            throw UsageError("{}: there are no tiles to write, and a PMTiles archive must have one",
                             path_);
        }
        if (metadata.compression == Compression::Zlib) {
            throw UsageError("{}: PMTiles cannot hold zlib tiles", path_);
        }

        Compressor compressor(internal_compression_, directory_deflate_level);
        const Directories directories = build_directories(spool_.entries(), compressor);
        const Bytes json = to_bytes(compressor.compress(as_bytes(json_text)));

        Header header = header_for(metadata);
        header.root = {header_size, directories.root.size()};
        header.tile_data = {root_limit, spool_.data_size()};
        header.metadata = {header.tile_data.end(), json.size()};
        header.leaves = {header.metadata.end(), directories.leaves.size()};

        File& file = spool_.file();
        file.write(header.metadata.offset, json);
        file.write(header.leaves.offset, directories.leaves);
        file.write(header.leaves.end(), attachment_);
        file.write(0, encode(header));
        file.write(header.root.offset, directories.root);
        file.close();
        staged_.commit(make_way);
    }

    std::string path_;
    std::string scratch_;
    Compression internal_compression_;
    StagedFile staged_;
    TileSpool spool_;
    Bytes attachment_;
    std::uint64_t synced_ = 0;
};

/// The stored JSON with only those members changed that differ between `before` and `after`.
std::string updated_json(const std::string& stored, const Metadata& before, const Metadata& after) {
    Json json;
    try {
        json = parse_json(stored);
    } catch (const FormatError&) {
        return after.to_json();
    }
    // Some tools nest the row "json" of an MBTiles file, whose members we keep at the top.
    if (!json.is_object() || json.contains("json")) return after.to_json();

    const Json old_members = parse_json(before.to_json());
    const Json new_members = parse_json(after.to_json());
    for (const auto& [name, value] : old_members.items()) {
        if (!new_members.contains(name)) json.erase(name);
    }
    for (const auto& [name, value] : new_members.items()) {
        if (!old_members.contains(name) || old_members[name] != value) json[name] = value;
    }
    // The header has these, but a copy of them must not go stale.
    const Items old_rows = before.to_rows();
    const Items new_rows = after.to_rows();
    for (const char* name : {"minzoom", "maxzoom", "bounds", "center"}) {
        const std::string row = new_rows.get(name);
        if (!json.contains(name) || row == old_rows.get(name)) continue;
        if (json[name].is_string() || row.empty()) {
            json[name] = row;
        } else {
            json[name] = parse_json(json[name].is_array() ? "[" + row + "]" : row);
        }
    }
    return to_text(json);
}

/// Updaters agree on a byte that no file has, since some file systems enforce locks against
/// readers.
constexpr Section updater_byte{std::uint64_t{1} << 62, 1};

/// Waits for the updater that is at work. That one replaces the file, so then the new one is
/// locked.
std::unique_ptr<ByteLocks> lock_for_update(const std::string& path) {
    const auto deadline = std::chrono::steady_clock::now() + lock_wait(wait_for_updater);
    while (true) {
        auto locks = is_native_path(path) ? ByteLocks::open(path, true) : nullptr;
        if (!locks) return nullptr;
        while (!locks->set(ByteLocks::Kind::Exclusive, updater_byte)) {
            if (std::chrono::steady_clock::now() >= deadline) {
                throw IoError(
                    "{}: it is locked by another updater; SQLITE_BUSY_TIMEOUT sets how many "
                    "milliseconds to wait",
                    path);
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
        if (locks->is_at_its_path()) return locks;
    }
}

class Editor : public TileEditor {
  public:
    Editor(std::string path, const std::string& scratch)
        : TileEditor(scratch),
          path_(std::move(path)),
          scratch_(scratch),
          lock_(lock_for_update(path_)),
          locked_version_(platform::stamp_of(path_)) {}

    void finish(const Metadata& before, const Metadata& edited) override {
        Metadata after = edited;
        conform(after);
        if (has_tile_changes()) after.text.erase(tiles_hash_key);
        auto old = std::make_unique<Reader>(path_);
        Writer writer(path_, scratch_,
                      std::max(old->header().internal_compression, Compression::None));
        std::vector<TileSpan> kept;
        for (int zoom = 0; zoom <= max_zoom; ++zoom) {
            if (!cleared_zooms().contains(zoom)) kept.push_back(whole_zoom(zoom));
        }
        merge_cursors({old->scan_spans(kept).get(), &changes()},
                      [&](TileSpan span, std::span<const Version> versions) {
                          writer.write(span, versions.back().data);
                      });
        const std::string json = updated_json(old->metadata_json(), before, after);
        // Some systems cannot rename onto a file that is open.
        old.reset();
        writer.finish(after, json, [&](const std::string& target) {
            // Other programs know nothing of our lock.
            if (platform::stamp_of(target) == locked_version_) return;
            throw IoError("{} was changed by another program meanwhile, so nothing was saved",
                          target);
        });
    }

  private:
    std::string path_;
    std::string scratch_;
    std::unique_ptr<ByteLocks> lock_;
    std::optional<platform::FileStamp> locked_version_;
};

}  // namespace

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          Compression internal_compression) {
    return std::make_unique<Writer>(path, scratch, internal_compression);
}

std::unique_ptr<TileEditor> create_editor(const std::string& path, const std::string& scratch) {
    return std::make_unique<Editor>(path, scratch);
}

}  // namespace tilewright::pmtiles
