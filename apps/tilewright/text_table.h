// Figures and tables for a person at a terminal.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace tilewright::app {

/// Such as "512 B" or "1.5 MB", in powers of 1,000.
std::string in_units(std::uint64_t bytes);

/// Such as "12,345".
std::string with_commas(std::uint64_t number);

/// Its length shows a share from 0 to 1.
std::string bar(double share);

/// Prints an empty line, and then the rows. The first column and the last are aligned to the left,
/// and the others to the right.
void print_table(const std::vector<std::vector<std::string>>& rows);

}  // namespace tilewright::app
