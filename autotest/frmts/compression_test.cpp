#include <cpl_conv.h>

#include <random>

#include "autotest/support/workspace.h"
#include "frmts/compression/gzip_editor.h"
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

/// Words from a small stock, with runs and noise among them, so that every kind of block turns up.
Bytes mixed_bytes(std::mt19937& random, std::size_t size) {
    Bytes bytes;
    while (bytes.size() < size) {
        const unsigned kind = random() % 100;
        if (kind == 0) bytes.resize(bytes.size() + random() % 700, random() % 3);
        for (std::size_t i = kind == 1 ? random() % (size / 8) : 0; i > 0; --i) {
            bytes.push_back(random());
        }
        append(bytes, as_bytes(std::to_string(random() % 300 * (random() % 40))));
    }
    return bytes;
}

using GzipEditing = Workspace;

TEST_F(GzipEditing, GivesAValidStreamOfAnyEditAndKeepsTheStartAsItWas) {
    std::mt19937 random(18);
    GzipEditor editor;
    Bytes stream;
    for (int round = 0; round < 60; ++round) {
        // Every other stream is the result of the round before.
        if (round % 2 == 0 || stream.size() < 4000) {
            stream = to_bytes(Compressor(Compression::Gzip, 1 + round % 9)
                                  .compress(mixed_bytes(random, 9000 + random() % 150'000)));
        }
        const Bytes old = decompress(stream, Compression::Gzip, 1 << 20);
        ASSERT_TRUE(editor.open(stream));
        ASSERT_TRUE(to_bytes(editor.content()) == old);

        Bytes edited = old;
        edited.resize(round % 5 == 0 ? old.size() : 1 + random() % old.size());
        const bool keeps_most = edited.size() > 9000 && edited.size() > old.size() / 10 * 9;
        if (round % 3 != 0) append(edited, mixed_bytes(random, 10 + random() % 9000));
        const Bytes result = to_bytes(editor.compress(edited));
        ASSERT_TRUE(decompress(result, Compression::Gzip, 1 << 20) == edited) << round;
        text_file(fmt::format("{}.gz", round), as_text(result));
        if (keeps_most) {
            EXPECT_EQ(as_text(result).substr(11, 500), as_text(stream).substr(11, 500));
        }
        stream = result;
    }
    const Exit verdict = run("gzip --test *.gz");
    EXPECT_EQ(verdict.code, 0) << verdict.output;
}

TEST_F(GzipEditing, OpensADamagedStreamOnlyIfLibdeflateReadsItAlike) {
    std::mt19937 random(19);
    const Bytes sound = to_bytes(Compressor(Compression::Gzip).compress(mixed_bytes(random, 9000)));
    GzipEditor editor;
    int refused = 0;
    for (int round = 0; round < 3000; ++round) {
        Bytes stream = sound;
        if (round % 10 == 0) stream.erase(stream.end() - 9 - random() % 900, stream.end() - 8);
        stream[random() % (round % 2 == 0 ? 120 : stream.size())] ^= 1 << random() % 8;
        if (!editor.open(stream)) {
            ++refused;
            continue;
        }
        ASSERT_TRUE(to_bytes(editor.content()) == decompress(stream, Compression::Gzip, 1 << 20));
    }
    EXPECT_GT(refused, 2800);
}

}  // namespace
}  // namespace tilewright::test
