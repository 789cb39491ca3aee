// Our two DEFLATE encoders beside zlib and libdeflate.
#include <libdeflate.h>
#include <zlib.h>

#include "autotest/bench/parts/parts.h"
#include "autotest/bench/parts/timing.h"
#include "frmts/compression/run_deflate.h"
#include "frmts/compression/short_deflate.h"
#include "frmts/image/png_decoder.h"
#include "frmts/image/png_filter.h"
#include "frmts/port/handle.h"

namespace tilewright::bench {
namespace {

constexpr std::size_t room = 1 << 20;

Bytes paeth_scanlines(const Image& image) {
    constexpr int channels = 3;
    const auto width = static_cast<std::size_t>(image.size.width);
    const std::size_t size = width * channels;
    Bytes row(channels + size);
    Bytes above(row.size());
    Bytes scanlines((size + 1) * image.size.height, static_cast<std::uint8_t>(png::Filter::Paeth));
    for (int y = 0; y < image.size.height; ++y, std::swap(row, above)) {
        png::pack_row({image.row(y), width}, channels, &row[channels]);
        png::filter_row(png::Filter::Paeth, &row[channels], &above[channels], size, channels,
                        &scanlines[y * (size + 1) + 1]);
    }
    return scanlines;
}

template <class Encoder>
double with_ours(const std::vector<Bytes>& inputs) {
    Encoder encoder;
    std::size_t total = 0;
    for (const Bytes& input : inputs) total += encoder.compress(input).size();
    return static_cast<double>(total);
}

double with_zlib(std::vector<Bytes>& inputs, int strategy, bool gzip) {
    z_stream stream{};
    deflateInit2(&stream, 1, Z_DEFLATED, gzip ? 31 : 15, 8, strategy);
    Bytes out(room);
    std::size_t total = 0;
    for (Bytes& input : inputs) {
        deflateReset(&stream);
        stream.next_in = input.data();
        stream.avail_in = static_cast<uInt>(input.size());
        stream.next_out = out.data();
        stream.avail_out = room;
        ::deflate(&stream, Z_FINISH);
        total += stream.total_out;
    }
    deflateEnd(&stream);
    return static_cast<double>(total);
}

double with_libdeflate(const std::vector<Bytes>& inputs, bool gzip) {
    const Handle<libdeflate_compressor, libdeflate_free_compressor> compressor(
        libdeflate_alloc_compressor(1));
    const auto run = gzip ? libdeflate_gzip_compress : libdeflate_zlib_compress;
    Bytes out(room);
    std::size_t total = 0;
    for (const Bytes& input : inputs) {
        total += run(compressor.get(), input.data(), input.size(), out.data(), room);
    }
    return static_cast<double>(total);
}

}  // namespace

void time_run_deflate(const std::vector<Bytes>& tiles) {
    std::vector<Bytes> inputs(tiles.size());
    std::ranges::transform(tiles, inputs.begin(),
                           [](const Bytes& tile) { return paeth_scanlines(png::decode(tile)); });
    compare(fmt::format("Deflate {} filtered photographs", inputs.size()), "bytes",
            {{"run_deflate", [&] { return with_ours<deflate::RunEncoder>(inputs); }},
             {"zlib, Z_RLE", [&] { return with_zlib(inputs, Z_RLE, false); }},
             {"libdeflate, level 1", [&] { return with_libdeflate(inputs, false); }}});
}

void time_short_deflate(const std::vector<Bytes>& tiles) {
    std::vector<Bytes> inputs = tiles;
    std::erase_if(inputs, [](const Bytes& tile) {
        return tile.size() > deflate::ShortEncoder::longest_input;
    });
    compare(fmt::format("Gzip {} small vector tiles", inputs.size()), "bytes",
            {{"short_deflate", [&] { return with_ours<deflate::ShortEncoder>(inputs); }},
             {"zlib, level 1", [&] { return with_zlib(inputs, Z_DEFAULT_STRATEGY, true); }},
             {"libdeflate, level 1", [&] { return with_libdeflate(inputs, true); }}});
}

}  // namespace tilewright::bench
