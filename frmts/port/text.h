// Tidying and parsing of text that people and other programs wrote.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tilewright {

/// Without white space, NULs or a byte-order mark at either end.
std::string_view trim(std::string_view text);

std::string lower_case(std::string_view text);
bool equal_ignoring_case(std::string_view a, std::string_view b);

bool is_utf8(std::string_view text);
void append_code_point(std::string& out, char32_t code);

/// `text` must be valid UTF-8.
std::u32string code_points(std::string_view text);

/// Keeps valid UTF-8 sequences, and reads every other byte as Windows-1252.
std::string to_utf8(std::string_view text);

/// The contents of a text file as UTF-8, whether it was saved as that, UTF-16 or Windows-1252.
std::string decode_text_file(std::string_view contents);

/// Valid UTF-8 with control characters spelled out, so that it cannot drive a terminal.
std::string printable(std::string_view text);

/// For the text of an element, or with `quotes` for an attribute. Control characters that XML
/// cannot hold are dropped.
std::string escape_xml(std::string_view text, bool quotes);

/// These accept the whole of `text` or nothing, in any locale. Numbers are finite.
std::optional<double> parse_number(std::string_view text);
std::optional<std::int64_t> parse_integer(std::string_view text);

/// Numbers with commas between them, perhaps in brackets. Empty if any is not a number.
std::vector<double> parse_numbers(std::string_view text);

std::string join(const std::vector<std::string>& parts, std::string_view separator);

}  // namespace tilewright
