#include "frmts/image/jpeg.h"

#include <array>
#include <csetjmp>
#include <cstdio>

// libjpeg's headers need <cstdio> before them.
#include <jerror.h>
#include <jpeglib.h>

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::jpeg {
namespace {

/// A libjpeg compressor or decompressor whose errors become exceptions.
template <class Info>
class Session {
  public:
    Session() {
        info.err = jpeg_std_error(&errors_);
        info.client_data = &escape_;
        errors_.error_exit = escape;
        errors_.emit_message = [](j_common_ptr common, int level) {
            // libjpeg paints over missing or corrupt data with only a warning.
            const int code = common->err->msg_code;
            const bool harmless = code == JWRN_EXTRANEOUS_DATA || code == JWRN_JFIF_MAJOR ||
                                  code == JWRN_ADOBE_XFORM || code == JWRN_NOT_SEQUENTIAL;
            if (level < 0 && !harmless) escape(common);
        };
    }
    ~Session() { jpeg_destroy(reinterpret_cast<j_common_ptr>(&info)); }
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    /// An error jumps out of `calls`, so they must own nothing with a destructor.
    template <class Calls>
    void run(const Calls& calls) {
        if (setjmp(escape_) == 0) {
            calls();
            return;
        }
        // Only our own check of the number of scans raises this one.
        if (errors_.msg_code == JERR_BAD_PROG_SCRIPT) {
            throw FormatError("the JPEG is past the limit of {} scans", limits::jpeg_scans);
        }
        std::array<char, JMSG_LENGTH_MAX> message{};
        errors_.format_message(reinterpret_cast<j_common_ptr>(&info), message.data());
        throw FormatError("the JPEG is damaged: {}", message.data());
    }

    Info info{};

  private:
    [[noreturn]] static void escape(j_common_ptr common) {
        std::longjmp(*static_cast<std::jmp_buf*>(common->client_data), 1);
    }

    jpeg_error_mgr errors_{};
    std::jmp_buf escape_{};
};

/// Collects the output in a vector.
struct Destination : jpeg_destination_mgr {
    Bytes bytes;

    explicit Destination(std::size_t guess) : jpeg_destination_mgr{}, bytes(guess) {
        next_output_byte = bytes.data();
        free_in_buffer = bytes.size();
        init_destination = term_destination = [](j_compress_ptr) {};
        empty_output_buffer = [](j_compress_ptr info) -> boolean {
            auto& self = *static_cast<Destination*>(info->dest);
            self.free_in_buffer = self.bytes.size();
            self.bytes.resize(2 * self.bytes.size());
            self.next_output_byte = &self.bytes[self.free_in_buffer];
            return TRUE;
        };
    }
};

std::vector<JSAMPROW> rows_of(const Image& image) {
    std::vector<JSAMPROW> rows(image.size.height);
    for (int y = 0; y < image.size.height; ++y) {
        rows[y] = reinterpret_cast<JSAMPROW>(const_cast<Pixel*>(image.row(y)));
    }
    return rows;
}

/// Huffman tables of a tile's own take longer to make than all the rest of its encoding. They save
/// a tenth or more on smooth and drawn images, but under 2% on the kind that the standard tables
/// were made for: a photograph with texture nearly everywhere, at a usual quality.
bool suits_standard_tables(const Image& image, int quality) {
    constexpr std::size_t stride = 61;
    std::size_t textured = 0;
    std::size_t all = 0;
    for (std::size_t at = 1; at < image.pixels.size(); at += stride, ++all) {
        const int step = static_cast<int>(channel_of(image.pixels[at], 1)) -
                         static_cast<int>(channel_of(image.pixels[at - 1], 1));
        textured += std::abs(step) >= 2 ? 1 : 0;
    }
    return quality >= 70 && quality <= 85 && 2 * textured > all;
}

/// From CMYK, without a colour profile. As Adobe's programs and GDAL store it, 255 is no ink.
void inks_to_colours(Image& image) {
    for (Pixel& pixel : image.pixels) {
        const auto level = [&](int ink) {
            return channel_of(pixel, ink) * channel_of(pixel, 3) / 255;
        };
        pixel = rgba(level(0), level(1), level(2));
    }
}

ImageSize start(Session<jpeg_decompress_struct>& session, ByteView file) {
    jpeg_decompress_struct& info = session.info;
    session.run([&] {
        jpeg_create_decompress(&info);
        jpeg_mem_src(&info, file.data(), file.size());
        jpeg_read_header(&info, TRUE);
    });
    const ImageSize size{static_cast<int>(info.image_width), static_cast<int>(info.image_height)};
    check_size(size);
    return size;
}

}  // namespace

Bytes encode(const Image& image, int quality, bool grey) {
    std::vector<JSAMPROW> rows = rows_of(image);
    Destination destination(image.size.area() / 4 + 1024);
    Session<jpeg_compress_struct> session;
    jpeg_compress_struct& info = session.info;
    session.run([&] {
        jpeg_create_compress(&info);
        info.dest = &destination;
        info.image_width = image.size.width;
        info.image_height = image.size.height;
        info.input_components = 4;
        info.in_color_space = JCS_EXT_RGBX;
        jpeg_set_defaults(&info);
        if (grey) jpeg_set_colorspace(&info, JCS_GRAYSCALE);
        jpeg_set_quality(&info, quality, TRUE);
        info.optimize_coding = suits_standard_tables(image, quality) ? FALSE : TRUE;
        jpeg_start_compress(&info, TRUE);
        jpeg_write_scanlines(&info, rows.data(), info.image_height);
        jpeg_finish_compress(&info);
    });
    destination.bytes.resize(destination.bytes.size() - destination.free_in_buffer);
    return std::move(destination.bytes);
}

ImageSize read_size(ByteView file) {
    Session<jpeg_decompress_struct> session;
    return start(session, file);
}

Image decode(ByteView file) {
    Session<jpeg_decompress_struct> session;
    jpeg_decompress_struct& info = session.info;
    Image image(start(session, file));
    std::vector<JSAMPROW> rows = rows_of(image);

    // Each scan of a progressive file is a pass over the whole image, however few bytes it has.
    jpeg_progress_mgr progress{};
    progress.progress_monitor = [](j_common_ptr common) {
        if (reinterpret_cast<j_decompress_ptr>(common)->input_scan_number > limits::jpeg_scans) {
            ERREXIT(common, JERR_BAD_PROG_SCRIPT);
        }
    };
    info.progress = &progress;
    const bool has_inks = info.jpeg_color_space == JCS_CMYK || info.jpeg_color_space == JCS_YCCK;
    session.run([&] {
        info.out_color_space = has_inks ? JCS_CMYK : JCS_EXT_RGBA;
        jpeg_start_decompress(&info);
        while (info.output_scanline < info.output_height) {
            jpeg_read_scanlines(&info, &rows[info.output_scanline],
                                info.output_height - info.output_scanline);
        }
    });
    if (has_inks) inks_to_colours(image);
    return image;
}

}  // namespace tilewright::jpeg
