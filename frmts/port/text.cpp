#include "frmts/port/text.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "frmts/port/handle.h"

namespace tilewright {
namespace {

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

char to_lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

/// The length of the well-formed sequence that `text` starts with (RFC 3629, section 4), or 0.
std::size_t sequence_length(std::string_view text) {
    const auto byte = [&](std::size_t i) -> unsigned {
        return i < text.size() ? static_cast<unsigned char>(text[i]) : 0;
    };
    const unsigned lead = byte(0);
    if (lead < 0x80) return 1;
    if (lead < 0xC2 || lead > 0xF4) return 0;
    const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    const unsigned lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
    const unsigned highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
    if (byte(1) < lowest || byte(1) > highest) return 0;
    for (std::size_t i = 2; i < length; ++i) {
        if ((byte(i) & 0xC0) != 0x80) return 0;
    }
    return length;
}

char32_t from_windows_1252(unsigned char byte) {
    constexpr std::u32string_view from_0x80 =
        U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
    return byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
}

std::string from_utf16(std::string_view text, bool big_endian) {
    const auto unit = [&](std::size_t i) -> char32_t {
        return static_cast<unsigned char>(text[i + (big_endian ? 0 : 1)]) << 8 |
               static_cast<unsigned char>(text[i + (big_endian ? 1 : 0)]);
    };
    std::string out;
    for (std::size_t i = 0; i + 1 < text.size(); i += 2) {
        char32_t code = unit(i);
        if ((code & 0xFC00) == 0xD800 && i + 3 < text.size() && (unit(i + 2) & 0xFC00) == 0xDC00) {
            i += 2;
            code = 0x10000 + ((code & 0x3FF) << 10 | (unit(i) & 0x3FF));
        }
        append_code_point(out, (code & 0x1FF800) == 0xD800 ? U'\uFFFD' : code);
    }
    return out;
}

std::string_view bare_number(std::string_view text) {
    text = trim(text);
    return text.substr(text.starts_with('+') ? 1 : 0);
}

}  // namespace

std::string_view trim(std::string_view text) {
    constexpr std::string_view blanks(" \t\r\n\0", 5);
    while (text.starts_with(utf8_mark)) text.remove_prefix(utf8_mark.size());
    const std::size_t first = text.find_first_not_of(blanks);
    if (first == std::string_view::npos) return "";
    return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string lower_case(std::string_view text) {
    std::string out(text);
    std::transform(out.begin(), out.end(), out.begin(), to_lower);
    return out;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                      [](char x, char y) { return to_lower(x) == to_lower(y); });
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        const std::size_t length = sequence_length(text);
        if (length == 0) return false;
        text.remove_prefix(length);
    }
    return true;
}

void append_code_point(std::string& out, char32_t code) {
    const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    constexpr std::array<unsigned, 4> leads{0, 0xC0, 0xE0, 0xF0};
    out += static_cast<char>(leads[tail] | code >> (6 * tail));
    for (int i = tail - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

std::u32string code_points(std::string_view text) {
    std::u32string codes;
    for (const char c : text) {
        const auto byte = static_cast<unsigned char>(c);
        if ((byte & 0xC0) == 0x80 && !codes.empty()) {
            codes.back() = codes.back() << 6 | (byte & 0x3F);
        } else {
            codes.push_back(byte & 0x7F >> std::countl_one(byte));
        }
    }
    return codes;
}

std::string to_utf8(std::string_view text) {
    if (is_utf8(text)) return std::string(text);
    std::string out;
    while (!text.empty()) {
        const std::size_t length = sequence_length(text);
        if (length == 0) append_code_point(out, from_windows_1252(text[0]));
        out += text.substr(0, length);
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return out;
}

std::string decode_text_file(std::string_view contents) {
    // Without a byte-order mark, UTF-16 shows itself by the zero half of its first character.
    if (contents.size() >= 2) {
        const bool big = contents.starts_with("\xFE\xFF") || contents[0] == '\0';
        const bool little = contents.starts_with("\xFF\xFE") || contents[1] == '\0';
        if (big || little) return from_utf16(contents, big);
    }
    return to_utf8(contents);
}

std::string printable(std::string_view text) {
    const std::string valid = to_utf8(text);
    std::string out;
    for (std::size_t i = 0; i < valid.size(); ++i) {
        const auto byte = static_cast<unsigned char>(valid[i]);
        if (byte == 0xC2 && static_cast<unsigned char>(valid[i + 1]) < 0xA0) {
            out += fmt::format("\\x{:02x}", static_cast<unsigned char>(valid[++i]));
        } else if (byte < 0x20 || byte == 0x7F) {
            out += fmt::format("\\x{:02x}", byte);
        } else {
            out += valid[i];
        }
    }
    return out;
}

std::string escape_xml(std::string_view text, bool quotes) {
    const std::string valid = to_utf8(text);
    const Handle<char, VSIFree> escaped(CPLEscapeString(
        valid.data(), static_cast<int>(valid.size()), quotes ? CPLES_XML : CPLES_XML_BUT_QUOTES));
    return escaped.get();
}

std::optional<double> parse_number(std::string_view text) {
    // Not every standard library has from_chars for doubles. GDAL's function also ignores the
    // locale, but takes more than decimal numbers.
    const std::string number(bare_number(text));
    if (number.empty() || number.find_first_not_of("0123456789.eE+-") != std::string::npos ||
        number.starts_with('+')) {
        return std::nullopt;
    }
    char* end = nullptr;
    const double value = CPLStrtod(number.c_str(), &end);
    return *end == '\0' && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
    text = bare_number(text);
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                    : std::nullopt;
}

std::vector<double> parse_numbers(std::string_view text) {
    text = trim(text);
    if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
    std::vector<double> numbers;
    while (true) {
        const std::size_t comma = text.find(',');
        const auto number = parse_number(text.substr(0, comma));
        if (!number) return {};
        numbers.push_back(*number);
        if (comma == std::string_view::npos) return numbers;
        text.remove_prefix(comma + 1);
    }
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
    std::string out;
    for (const std::string& part : parts) {
        if (&part != parts.data()) out += separator;
        out += part;
    }
    return out;
}

}  // namespace tilewright
