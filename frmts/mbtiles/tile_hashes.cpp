#include "frmts/mbtiles/tile_hashes.h"

#include <fmt/core.h>
#include <md5.h>

#include <array>

namespace tilewright::mbtiles {
namespace {

class Md5 {
  public:
    Md5() { MD5Init(&state_); }

    void add(ByteView bytes) {
        if (!bytes.empty()) MD5Update(&state_, bytes.data(), bytes.size());
    }

    std::string finish() {
        std::array<std::uint8_t, MD5_DIGEST_LENGTH> bytes{};
        MD5Final(bytes.data(), &state_);
        std::string digits;
        for (const std::uint8_t byte : bytes) digits += fmt::format("{:02X}", byte);
        return digits;
    }

  private:
    MD5_CTX state_{};
};

}  // namespace

std::string md5_of(ByteView tile) {
    Md5 md5;
    md5.add(tile);
    return md5.finish();
}

std::string md5_of_all_tiles(Database& database) {
    Statement rows = database.prepare(
        "SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles ORDER BY 1, 2, 3");
    Md5 md5;
    while (rows.step()) {
        // A number counts as its decimal digits.
        for (int column = 0; column < 4; ++column) md5.add(rows.bytes(column));
    }
    return md5.finish();
}

}  // namespace tilewright::mbtiles
