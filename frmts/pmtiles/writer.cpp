#include "frmts/pmtiles/writer.h"

#include "frmts/pmtiles/reader.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/tileset/cursor_merge.h"

namespace tilewright::pmtiles {
namespace {

constexpr std::uint64_t sync_interval = 8 * limits::mebibyte;
constexpr int directory_deflate_level = 6;

/// The file is laid out as: header and root in the first 16 KiB, tiles, metadata, leaves. That lets
/// tiles go straight to their final place.
class Writer : public TileWriter {
  public:
    Writer(std::string path, std::string scratch, Compression internal_compression)
        : path_(std::move(path)),
          scratch_(std::move(scratch)),
          internal_compression_(internal_compression),
          staged_(path_, scratch_),
          spool_(staged_.path(), root_limit) {}

    void write(TileSpan span, ByteView data) override {
        if (data.empty()) return;
        spool_.write(span, data);
        if (spool_.ordered() && spool_.data_size() - synced_ >= sync_interval) {
            staged_.start_sync();
            synced_ = spool_.data_size();
        }
    }

    void finish(const Metadata& metadata) override {
        if (spool_.ordered()) {
            seal(metadata);
            return;
        }
        Writer clustered(path_, scratch_, internal_compression_);
        spool_.replay(clustered);
        clustered.seal(metadata);
    }

  private:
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

    void seal(Metadata metadata) {
        if (spool_.entries().empty()) {
            throw UsageError("{}: there are no tiles to write, and a PMTiles archive must have one",
                             path_);
        }
        if (metadata.compression == Compression::Zlib) {
            throw UsageError("{}: PMTiles cannot hold zlib tiles", path_);
        }
        if (metadata.text.find("scheme") != nullptr) metadata.text.set("scheme", "xyz");

        Compressor compressor(internal_compression_, directory_deflate_level);
        const Directories directories = build_directories(spool_.entries(), compressor);
        const Bytes json = to_bytes(compressor.compress(as_bytes(metadata.to_json())));

        Header header = header_for(metadata);
        header.root = {header_size, directories.root.size()};
        header.tile_data = {root_limit, spool_.data_size()};
        header.metadata = {header.tile_data.end(), json.size()};
        header.leaves = {header.metadata.end(), directories.leaves.size()};

        File& file = spool_.file();
        file.write(header.metadata.offset, json);
        file.write(header.leaves.offset, directories.leaves);
        file.write(0, encode(header));
        file.write(header.root.offset, directories.root);
        file.close();
        staged_.commit();
    }

    std::string path_;
    std::string scratch_;
    Compression internal_compression_;
    StagedFile staged_;
    TileSpool spool_;
    std::uint64_t synced_ = 0;
};

class Editor : public TileEditor {
  public:
    Editor(std::string path, const std::string& scratch)
        : TileEditor(scratch), path_(std::move(path)), scratch_(scratch) {}

    void finish(const Metadata& metadata) override {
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
        // Some systems cannot rename onto a file that is open.
        old.reset();
        writer.finish(metadata);
    }

  private:
    std::string path_;
    std::string scratch_;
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
