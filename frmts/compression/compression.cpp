#include "frmts/compression/compression.h"

#include <brotli/decode.h>
#include <brotli/encode.h>
#include <libdeflate.h>
#include <zstd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <mutex>
#include <optional>

#include "frmts/compression/short_deflate.h"
#include "frmts/port/error.h"
#include "frmts/port/handle.h"
#include "frmts/port/hash.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

constexpr std::array<std::string_view, 6> names{"", "identity", "gzip", "br", "zstd", "deflate"};

constexpr int quick_deflate_level = 1;
constexpr int zstd_level = 3;
constexpr int brotli_quality = 5;

template <class T>
T* allocated(T* pointer) {
    if (pointer == nullptr) throw std::bad_alloc();
    return pointer;
}

/// The streams that have inflated past a limit. A command meets one tile several times, and finding
/// that out again would take as long.
class Refusals {
  public:
    static Refusals& instance() {
        static auto* const refusals = new Refusals();
        return *refusals;
    }

    bool has(ByteView stream, std::size_t limit) {
        if (count_ == 0) return false;
        const std::uint64_t key = key_of(stream, limit);
        return std::find(keys_.begin(), keys_.end(), key) != keys_.end();
    }

    void add(ByteView stream, std::size_t limit) {
        keys_[count_++ % keys_.size()] = key_of(stream, limit);
    }

  private:
    static std::uint64_t key_of(ByteView stream, std::size_t limit) { return hash(stream) ^ limit; }

    std::atomic<std::size_t> count_ = 0;
    std::array<std::atomic<std::uint64_t>, 64> keys_{};
};

/// An output buffer that grows up to a limit.
class Inflated {
  public:
    Inflated(ByteView stream, std::size_t guess, std::size_t limit)
        : stream_(stream), limit_(limit) {
        if (Refusals::instance().has(stream, limit)) refuse();
        resize(std::clamp<std::size_t>(guess, 1, limit));
    }

    std::uint8_t* data() { return bytes_.data(); }
    std::size_t size() const { return bytes_.size(); }

    /// `stated` is the size that the stream claims, which counts only once it proves to be huge.
    void grow(std::size_t stated = 0) {
        const bool is_hopeless = stated > limit_ && size() >= huge;
        if (size() < limit_ && !is_hopeless) return resize(std::min(size() * 4, limit_));
        Refusals::instance().add(stream_, limit_);
        refuse();
    }

    Bytes take(std::size_t size) {
        bytes_.resize(size);
        return std::move(bytes_);
    }

  private:
    /// Few real tiles are larger than this, and only one thread at a time may inflate such a one.
    static constexpr std::size_t huge = std::size_t{16} << 20;

    void resize(std::size_t size) {
        static std::mutex mutex;
        if (size > huge && !turn_) turn_ = std::unique_lock(mutex);
        bytes_.resize(size);
    }

    [[noreturn]] void refuse() const {
        throw FormatError("it inflates past the limit of {} bytes", limit_);
    }

    ByteView stream_;
    std::size_t limit_;
    std::unique_lock<std::mutex> turn_;
    Bytes bytes_;
};

[[noreturn]] void damaged(std::string_view scheme) {
    throw FormatError("the {} data is damaged or truncated", scheme);
}

libdeflate_decompressor* decompressor() {
    thread_local const Handle<libdeflate_decompressor, libdeflate_free_decompressor> own(
        allocated(libdeflate_alloc_decompressor()));
    return own.get();
}

Bytes inflate(ByteView bytes, bool gzip, std::size_t limit) {
    // A gzip stream ends with its inflated size, but padding or damage may stand there instead.
    const std::size_t stated =
        gzip && bytes.size() > 4 ? load<std::uint32_t>(&bytes[bytes.size() - 4]) : 0;
    Inflated out(bytes, stated > 0 && stated / 64 < bytes.size() ? stated : 4 * bytes.size(),
                 limit);
    const auto run = gzip ? libdeflate_gzip_decompress_ex : libdeflate_zlib_decompress_ex;
    for (std::size_t size = 0;;) {
        std::size_t consumed = 0;
        std::size_t produced = 0;
        const libdeflate_result result =
            run(decompressor(), bytes.data(), bytes.size(), out.data() + size, out.size() - size,
                &consumed, &produced);
        if (result == LIBDEFLATE_INSUFFICIENT_SPACE) {
            out.grow(stated);
            continue;
        }
        if (result != LIBDEFLATE_SUCCESS) damaged(gzip ? "gzip" : "zlib");
        size += produced;
        // A gzip file is a series of members (RFC 1952, 2.2). Anything else after one is padding.
        bytes = bytes.subspan(consumed);
        if (!gzip || detect_compression(bytes) != Compression::Gzip) return out.take(size);
    }
}

Bytes inflate_zstd(ByteView bytes, std::size_t limit) {
    thread_local const Handle<ZSTD_DCtx, ZSTD_freeDCtx> context(allocated(ZSTD_createDCtx()));
    ZSTD_DCtx_reset(context.get(), ZSTD_reset_session_only);
    Inflated out(bytes, 4 * bytes.size(), limit);
    ZSTD_inBuffer input{bytes.data(), bytes.size(), 0};
    for (std::size_t produced = 0;;) {
        ZSTD_outBuffer output{out.data(), out.size(), produced};
        const std::size_t pending = ZSTD_decompressStream(context.get(), &output, &input);
        produced = output.pos;
        if (pending == 0) {
            // Like gzip's members, frames may follow each other (RFC 8878, 3.1).
            if (detect_compression(bytes.subspan(input.pos)) == Compression::Zstd) continue;
            return out.take(produced);
        }
        if (ZSTD_isError(pending) != 0 || produced < out.size()) damaged("zstd");
        out.grow();
    }
}

Bytes inflate_brotli(ByteView bytes, std::size_t limit) {
    const Handle<BrotliDecoderState, BrotliDecoderDestroyInstance> state(
        allocated(BrotliDecoderCreateInstance(nullptr, nullptr, nullptr)));
    Inflated out(bytes, 4 * bytes.size(), limit);
    const std::uint8_t* input = bytes.data();
    std::size_t input_left = bytes.size();
    for (std::size_t produced = 0;; out.grow()) {
        std::uint8_t* output = out.data() + produced;
        std::size_t room = out.size() - produced;
        const BrotliDecoderResult result = BrotliDecoderDecompressStream(
            state.get(), &input_left, &input, &room, &output, nullptr);
        produced = out.size() - room;
        if (result == BROTLI_DECODER_RESULT_SUCCESS) return out.take(produced);
        if (result != BROTLI_DECODER_RESULT_NEEDS_MORE_OUTPUT) damaged("brotli");
    }
}

}  // namespace

std::string_view compression_name(Compression compression) {
    return names[static_cast<std::size_t>(compression)];
}

Compression parse_compression(std::string_view name) {
    const std::string wanted = lower_case(trim(name));
    if (wanted == "none") return Compression::None;
    if (wanted == "brotli") return Compression::Brotli;
    if (wanted == "zlib") return Compression::Zlib;
    const auto* found = std::find(names.begin(), names.end(), wanted);
    return found == names.end() ? Compression::Unknown
                                : static_cast<Compression>(found - names.begin());
}

Compression detect_compression(ByteView bytes) {
    const std::string_view text = as_text(bytes);
    if (text.starts_with("\x1F\x8B")) return Compression::Gzip;
    if (text.starts_with("\x28\xB5\x2F\xFD")) return Compression::Zstd;
    // RFC 1950: method 8, a window of at most 32 KiB, and a check sum over the two bytes.
    const bool zlib =
        bytes.size() > 2 && (bytes[0] & 0x8F) == 8 && (bytes[0] << 8 | bytes[1]) % 31 == 0;
    return zlib ? Compression::Zlib : Compression::None;
}

Bytes decompress(ByteView bytes, Compression compression, std::size_t limit) {
    switch (compression) {
        case Compression::Gzip:
        case Compression::Zlib:
            return inflate(bytes, compression == Compression::Gzip, limit);
        case Compression::Zstd:
            return inflate_zstd(bytes, limit);
        case Compression::Brotli:
            return inflate_brotli(bytes, limit);
        default:
            return to_bytes(bytes);
    }
}

bool inflate_exactly(ByteView bytes, std::span<std::uint8_t> out) {
    return libdeflate_zlib_decompress(decompressor(), bytes.data(), bytes.size(), out.data(),
                                      out.size(), nullptr) == LIBDEFLATE_SUCCESS;
}

struct Compressor::State {
    Compression compression = Compression::None;
    Handle<libdeflate_compressor, libdeflate_free_compressor> deflate;
    Handle<ZSTD_CCtx, ZSTD_freeCCtx> zstd;
    std::optional<deflate::ShortEncoder> short_gzip;
    ByteBuffer out;
};

Compressor::Compressor(Compression compression, int level) : state_(std::make_unique<State>()) {
    state_->compression = compression;
    if (compression == Compression::Gzip && level == 0) state_->short_gzip.emplace();
    if (compression == Compression::Gzip || compression == Compression::Zlib) {
        state_->deflate.reset(
            allocated(libdeflate_alloc_compressor(level > 0 ? level : quick_deflate_level)));
    } else if (compression == Compression::Zstd) {
        state_->zstd.reset(allocated(ZSTD_createCCtx()));
    }
}

Compressor::~Compressor() = default;
Compressor::Compressor(Compressor&&) noexcept = default;
Compressor& Compressor::operator=(Compressor&&) noexcept = default;

ByteView Compressor::compress(ByteView bytes) {
    if (state_->compression <= Compression::None) return bytes;
    if (state_->short_gzip && bytes.size() <= deflate::ShortEncoder::longest_input) {
        return state_->short_gzip->compress(bytes);
    }
    // No scheme here grows its input by as much as this.
    std::size_t size = bytes.size() + bytes.size() / 8 + 1024;
    std::uint8_t* const out = state_->out.room_for(size);
    if (state_->deflate) {
        const auto run = state_->compression == Compression::Gzip ? libdeflate_gzip_compress
                                                                  : libdeflate_zlib_compress;
        size = run(state_->deflate.get(), bytes.data(), bytes.size(), out, size);
    } else if (state_->zstd) {
        size = ZSTD_compressCCtx(state_->zstd.get(), out, size, bytes.data(), bytes.size(),
                                 zstd_level);
        if (ZSTD_isError(size) != 0) size = 0;
    } else if (BrotliEncoderCompress(brotli_quality, BROTLI_DEFAULT_WINDOW, BROTLI_MODE_GENERIC,
                                     bytes.size(), bytes.data(), &size, out) == BROTLI_FALSE) {
        size = 0;
    }
    if (size == 0) throw std::bad_alloc();
    return {out, size};
}

}  // namespace tilewright
