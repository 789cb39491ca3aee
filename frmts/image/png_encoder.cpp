#include "frmts/image/png_encoder.h"

#include <libdeflate.h>

#include <algorithm>
#include <array>

#include "frmts/image/png_filter.h"

namespace tilewright::png {
namespace {

constexpr int graphics_level = 6;
constexpr std::uint8_t indexed_colour = 3;

/// Builds a file chunk by chunk.
class Chunks {
  public:
    Chunks(ImageSize size, std::uint8_t colour_type, std::size_t data_size) {
        file_.reserve(data_size + 64);
        append(file_, as_bytes("\x89PNG\r\n\x1A\n"));
        std::array<std::uint8_t, 13> header{};
        put_big_endian(put_big_endian(header.data(), size.width), size.height);
        header[8] = 8;
        header[9] = colour_type;
        add("IHDR", header);
    }

    void add(std::string_view type, ByteView data) {
        append_number(static_cast<std::uint32_t>(data.size()));
        const std::size_t start = file_.size();
        append(file_, as_bytes(type));
        append(file_, data);
        append_number(libdeflate_crc32(0, &file_[start], file_.size() - start));
    }

    Bytes finish(ByteView image_data) {
        add("IDAT", image_data);
        add("IEND", {});
        return std::move(file_);
    }

  private:
    void append_number(std::uint32_t number) {
        std::array<std::uint8_t, 4> bytes{};
        put_big_endian(bytes.data(), number);
        append(file_, bytes);
    }

    Bytes file_;
};

/// Whether Paeth-filtered scanlines repeat themselves in ways that only a search for matches finds.
/// That search takes ten times as long, and gains nothing on most photographs. The shares below are
/// where it starts to save 5% on maps, scans, photographs and terrain, at many enlargements.
bool has_repeats(const Image& image, ByteView scanlines, int channels) {
    constexpr std::size_t stride = 31;
    const auto width = static_cast<std::size_t>(image.size.width);
    const std::size_t colours = channels < 3 ? 1 : 3;
    // Of a sample of the visible pixels, by how they differ from what the filter predicts.
    int pixels = 0;
    int zero_channels = 0;
    int changes = 0;
    int sharp_changes = 0;
    int even_changes = 0;
    for (std::size_t i = 0; i < image.pixels.size(); i += stride) {
        if (alpha_of(image.pixels[i]) == 0) continue;
        const ByteView change = scanlines.subspan(i * channels + i / width + 1, colours);
        int largest = 0;
        for (const std::uint8_t byte : change) {
            largest = std::max<int>(largest, std::min<std::uint8_t>(byte, -byte));
            zero_channels += byte == 0 ? 1 : 0;
        }
        ++pixels;
        if (largest == 0) continue;
        ++changes;
        sharp_changes += largest > 2 ? 1 : 0;
        even_changes += colours == 3 && change[0] == change[1] && change[1] == change[2] ? 1 : 0;
    }
    const auto share = [](int part, int whole) { return whole == 0 ? 1.0 : 1.0 * part / whole; };
    const bool is_drawn = share(changes, pixels) < 0.55 && share(sharp_changes, changes) > 0.22;
    const bool is_smooth_grey = colours == 1 && share(changes, pixels) < 0.55;
    // In a scan, all three channels change alike.
    const bool is_scanned = share(even_changes, changes) > 0.3;
    // In terrain, only the lowest channel changes, and by much.
    const bool is_coded =
        share(zero_channels, 3 * pixels) > 0.5 && share(sharp_changes, changes) > 0.9;
    return is_drawn || is_smooth_grey || is_scanned || is_coded;
}

}  // namespace

Encoder::Encoder(int level)
    : level_(level), compressor_(Compression::Zlib, level > 0 ? level : graphics_level) {}

void Encoder::filter(const Image& image, int channels, bool choose_filters) {
    const auto width = static_cast<std::size_t>(image.size.width);
    const std::size_t size = width * channels;
    rows_.assign(3 * (size + channels), 0);
    std::uint8_t* row = &rows_[channels];
    std::uint8_t* above = row + size + channels;
    std::uint8_t* trial = above + size + channels;
    scanlines_.resize((size + 1) * image.size.height);

    std::uint8_t* out = scanlines_.data();
    for (int y = 0; y < image.size.height; ++y, out += size + 1, std::swap(row, above)) {
        pack_row({image.row(y), width}, channels, row);
        Filter best = Filter::Paeth;
        std::uint32_t least = UINT32_MAX;
        for (const Filter candidate :
             {Filter::None, Filter::Sub, Filter::Up, Filter::Average, Filter::Paeth}) {
            if (!choose_filters) break;
            filter_row(candidate, row, above, size, channels, trial);
            const std::uint32_t cost = row_cost(trial, size);
            if (cost < least) std::tie(least, best) = std::pair(cost, candidate);
        }
        *out = static_cast<std::uint8_t>(best);
        filter_row(best, row, above, size, channels, out + 1);
    }
}

Bytes Encoder::encode(const Image& image, int channels) {
    filter(image, channels, level_ > 0);
    const bool search = level_ > 0 || has_repeats(image, scanlines_, channels);
    const ByteView data = search ? compressor_.compress(scanlines_) : runs_.compress(scanlines_);
    constexpr std::array<std::uint8_t, 4> colour_types{0, 4, 2, 6};
    return Chunks(image.size, colour_types[channels - 1], data.size()).finish(data);
}

Bytes Encoder::encode(const IndexedImage& image) {
    // Neighbouring indexes are not neighbouring colours, so no filter helps.
    scanlines_.clear();
    const auto width = static_cast<std::size_t>(image.size.width);
    for (std::size_t at = 0; at < image.indexes.size(); at += width) {
        scanlines_.push_back(static_cast<std::uint8_t>(Filter::None));
        const ByteView row = ByteView(image.indexes).subspan(at, width);
        scanlines_.insert(scanlines_.end(), row.begin(), row.end());
    }
    Bytes colours;
    Bytes alphas;
    for (const Pixel colour : image.palette) {
        for (int channel = 0; channel < 3; ++channel) {
            colours.push_back(static_cast<std::uint8_t>(channel_of(colour, channel)));
        }
        alphas.push_back(static_cast<std::uint8_t>(alpha_of(colour)));
    }
    while (!alphas.empty() && alphas.back() == 255) alphas.pop_back();

    const ByteView data = compressor_.compress(scanlines_);
    Chunks chunks(image.size, indexed_colour, data.size());
    chunks.add("PLTE", colours);
    if (!alphas.empty()) chunks.add("tRNS", alphas);
    return chunks.finish(data);
}

}  // namespace tilewright::png
