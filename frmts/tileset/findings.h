// The rules that an archive breaks. docs/tilewright.md lists them.
#pragma once

#include <fmt/core.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "frmts/tileset/tile_id.h"

namespace tilewright {

struct Finding {
    bool is_error = true;  ///< Otherwise it is allowed, but probably not what was meant.
    std::string rule;
    std::optional<TileId> tile;
    std::string message;
};

class Findings {
  public:
    /// A rule that every tile breaks is listed only this many times.
    static constexpr std::uint64_t listed_for_each_rule = 20;

    template <class... Args>
    void error(const char* rule, std::optional<TileId> tile, fmt::format_string<Args...> format,
               Args&&... args) {
        add({true, rule, tile, fmt::format(format, std::forward<Args>(args)...)});
    }

    template <class... Args>
    void warning(const char* rule, std::optional<TileId> tile, fmt::format_string<Args...> format,
                 Args&&... args) {
        add({false, rule, tile, fmt::format(format, std::forward<Args>(args)...)});
    }

    void add(Finding finding) {
        ++(finding.is_error ? errors_ : warnings_);
        if (++counts_[{finding.rule, finding.is_error}] <= listed_for_each_rule) {
            listed_.push_back(std::move(finding));
        }
    }

    const std::vector<Finding>& listed() const { return listed_; }
    std::uint64_t errors() const { return errors_; }
    std::uint64_t warnings() const { return warnings_; }

  private:
    std::vector<Finding> listed_;
    std::map<std::pair<std::string, bool>, std::uint64_t> counts_;
    std::uint64_t errors_ = 0;
    std::uint64_t warnings_ = 0;
};

}  // namespace tilewright
