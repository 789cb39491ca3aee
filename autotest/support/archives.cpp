#include "autotest/support/archives.h"

#include <sqlite3.h>

#include "alg/verify/verify.h"
#include "frmts/archive/archive.h"
#include "frmts/image/png_encoder.h"

namespace tilewright::test {

Tiles tiles_of(const std::string& path) {
    Tiles tiles;
    const auto reader = open_archive(path);
    for (const auto cursor = reader->scan_all(); const auto run = cursor->next();) {
        for (TileIndex index = run->span.first; index < run->span.end(); ++index) {
            tiles[tile_at(index)] = to_bytes(run->data);
        }
    }
    return tiles;
}

Metadata metadata_of(const std::string& path) {
    return open_archive(path)->metadata();
}

std::vector<int> zooms_of(const std::string& path) {
    return open_archive(path)->zooms();
}

std::vector<TileId> names_of(const Tiles& tiles) {
    std::vector<TileId> names;
    for (const auto& [tile, bytes] : tiles) names.push_back(tile);
    return names;
}

void write_archive(const std::string& path, const Tiles& tiles, Metadata metadata) {
    ArchiveOptions options;
    options.container = container_for(path).value();
    const auto writer = create_archive(path, options);
    TileTally tally(*writer);
    for (const auto& [tile, bytes] : tiles) tally.write({index_of(tile)}, bytes);
    tally.describe(metadata, {});
    if (metadata.text.find("name") == nullptr) metadata.text.set("name", "test");
    writer->finish(metadata);
}

std::string sql(const std::string& path, const std::string& statements) {
    sqlite3* handle = nullptr;
    sqlite3_open(path.c_str(), &handle);
    const Handle<sqlite3, sqlite3_close> database(handle);
    std::string rows;
    const auto add_row = [](void* data, int count, char** values, char** /*names*/) {
        std::string& text = *static_cast<std::string*>(data);
        if (!text.empty()) text += '\n';
        for (int i = 0; i < count; ++i) {
            text += std::string(i > 0 ? "|" : "") + (values[i] != nullptr ? values[i] : "NULL");
        }
        return 0;
    };
    if (sqlite3_exec(handle, statements.c_str(), add_row, &rows, nullptr) != SQLITE_OK) {
        throw std::runtime_error(sqlite3_errmsg(handle));
    }
    return rows;
}

std::string blob(ByteView bytes) {
    std::string literal = "x'";
    for (const std::uint8_t byte : bytes) literal += fmt::format("{:02x}", byte);
    return literal + "'";
}

Bytes png_of(Pixel colour, int side) {
    return png::Encoder(0).encode(Image({side, side}, colour), 4);
}

Bytes compressed(ByteView bytes, Compression compression) {
    return to_bytes(Compressor(compression).compress(bytes));
}

std::string faults_of(const std::string& path) {
    std::string faults;
    const Findings findings = verify::verify(path, true, 2, [](double /*done*/) {});
    for (const Finding& finding : findings.listed()) {
        if (finding.is_error) {
            faults += fmt::format("[{}] {} {}\n", finding.rule,
                                  finding.tile ? finding.tile->name() : "-", finding.message);
        }
    }
    return faults;
}

Bytes contents_of(const std::string& path) {
    return read_file(path, SIZE_MAX);
}

void write_file(const std::string& path, ByteView bytes) {
    File file(path, File::Mode::Create);
    file.write(0, bytes);
    file.close();
}

}  // namespace tilewright::test
