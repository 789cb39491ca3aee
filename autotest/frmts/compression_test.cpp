#include <cpl_conv.h>

#include <random>

#include "autotest/support/workspace.h"
#include "frmts/compression/run_deflate.h"
#include "frmts/port/error.h"

namespace tilewright::test {
namespace {

/// Runs, repeats and noise, with symbols so uneven that their codes would be too long.
Bytes varied_bytes(std::mt19937& random, std::size_t size) {
    Bytes bytes;
    const unsigned style = random() % 4;
    while (bytes.size() < size) {
        const unsigned choice = random() % 16;
        if (choice == 0 && style > 0) {
            bytes.insert(bytes.end(), random() % 600, static_cast<std::uint8_t>(random()));
        }
        if (choice == 1 && style > 1 && !bytes.empty()) {
            for (std::size_t from = random() % bytes.size(), left = random() % 300; left > 0;
                 --left) {
                bytes.push_back(bytes[from++]);
            }
        }
        bytes.push_back(static_cast<std::uint8_t>(
            style % 2 == 0 ? random() : std::countr_zero(random() | 1UL << 31)));
    }
    bytes.resize(size);
    return bytes;
}

/// Through GDAL, which takes both gzip and zlib streams, and checks their sums.
Bytes inflate_with_gdal(ByteView stream, std::size_t size) {
    Bytes out(size + 1);
    std::size_t produced = 0;
    if (CPLZLibInflate(stream.data(), stream.size(), out.data(), out.size(), &produced) ==
        nullptr) {
        throw std::runtime_error("not a valid stream");
    }
    out.resize(produced);
    return out;
}

TEST(Deflate, OurEncodersWriteStreamsThatOthersRead) {
    std::mt19937 random(3);
    deflate::RunEncoder runs;
    Compressor gzip(Compression::Gzip);
    for (std::size_t trial = 0; trial < 700; ++trial) {
        const Bytes bytes = varied_bytes(
            random, trial < 140 ? trial + 1 : 1 + random() % (trial % 50 == 0 ? 200000 : 5000));
        ASSERT_EQ(inflate_with_gdal(runs.compress(bytes), bytes.size()), bytes) << trial;
        ASSERT_EQ(inflate_with_gdal(gzip.compress(bytes), bytes.size()), bytes) << trial;
    }
}

TEST(Compression, EverySchemeRefusesTruncationAndInflatingPastTheLimit) {
    std::mt19937 random(4);
    const Bytes bytes = varied_bytes(random, 20000);
    for (const Compression scheme :
         {Compression::Gzip, Compression::Zlib, Compression::Zstd, Compression::Brotli}) {
        Bytes stored = compressed(bytes, scheme);
        EXPECT_EQ(decompress(stored, scheme, bytes.size()), bytes);
        EXPECT_THROW(decompress(stored, scheme, bytes.size() - 1), FormatError);
        EXPECT_THROW(decompress(ByteView(stored).first(stored.size() - 1), scheme, 100000),
                     FormatError);
        stored.resize(stored.size() + 9);
        EXPECT_EQ(decompress(stored, scheme, 100000), bytes) << "with padding";
    }
}

}  // namespace
}  // namespace tilewright::test
