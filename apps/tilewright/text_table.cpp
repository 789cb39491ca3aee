#include "apps/tilewright/text_table.h"

#include <fmt/core.h>

#include <array>
#include <cmath>

#include "frmts/port/text.h"

namespace tilewright::app {

std::string in_units(std::uint64_t bytes) {
    if (bytes < 1000) return fmt::format("{} B", bytes);
    constexpr std::array units{"kB", "MB", "GB", "TB", "PB", "EB"};
    std::size_t unit = 0;
    double value = static_cast<double>(bytes) / 1000;
    for (; value >= 999.95; ++unit) value /= 1000;
    return fmt::format("{:.1f} {}", value, units[unit]);
}

std::string with_commas(std::uint64_t number) {
    if (number < 1000) return std::to_string(number);
    return fmt::format("{},{:03}", with_commas(number / 1000), number % 1000);
}

std::string bar(double share) {
    constexpr int longest = 30;
    std::string text(share > 0 ? std::lround(share * longest) : 0, '#');
    return text;
}

void print_table(const std::vector<std::vector<std::string>>& rows) {
    std::vector<std::size_t> widths(rows[0].size());
    const auto width_of = [](const std::string& cell) {
        return code_points(printable(cell)).size();
    };
    for (const auto& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            widths[i] = std::max(widths[i], width_of(row[i]));
        }
    }
    fmt::print("\n");
    for (const auto& row : rows) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i) {
            const std::string padding(widths[i] - width_of(row[i]), ' ');
            const bool is_left = i == 0 || i + 1 == widths.size();
            line += is_left ? printable(row[i]) + padding : padding + printable(row[i]);
            line += "  ";
        }
        fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
    }
}

}  // namespace tilewright::app
