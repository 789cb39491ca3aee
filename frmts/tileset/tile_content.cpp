#include "frmts/tileset/tile_content.h"

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright {
namespace {

TileContent unpack_as(ByteView stored, Compression compression) {
    Bytes data = decompress(stored, compression, limits::tile_bytes);
    const TileFormat format = detect_format(data);
    return {format, compression, std::move(data)};
}

}  // namespace

TileContent unpack_tile(ByteView stored, Compression declared) {
    const Compression marked = detect_compression(stored);
    if (marked == Compression::Gzip || marked == Compression::Zstd) {
        return unpack_as(stored, marked);
    }

    const TileFormat plain = detect_format(stored);
    const bool says_brotli = declared == Compression::Brotli;
    if (is_image(plain) || (is_vector(plain) && !says_brotli && marked != Compression::Zlib)) {
        return unpack_as(stored, Compression::None);
    }
    // Zlib's signature is short enough to occur by chance, and Brotli has none: both are tried.
    if (marked == Compression::Zlib) {
        try {
            return unpack_as(stored, marked);
        } catch (const FormatError&) {
            // A plain MLT tile whose first layer has 120 bytes starts as zlib does.
            if (plain == TileFormat::Mlt && !says_brotli) {
                return unpack_as(stored, Compression::None);
            }
            if (!says_brotli) throw;
        }
    }
    try {
        TileContent content = unpack_as(stored, Compression::Brotli);
        // The first bytes of a plain vector tile can also be a whole, empty Brotli stream.
        const bool is_known = content.format != TileFormat::Unknown && !content.data.empty();
        if (is_known || (says_brotli && plain == TileFormat::Unknown)) return content;
    } catch (const FormatError&) {
        if (says_brotli && plain == TileFormat::Unknown) throw;
    }
    return unpack_as(stored, Compression::None);
}

}  // namespace tilewright
