// Which layers and fields a copy keeps, and what it calls them.
#pragma once

#include <map>
#include <set>

#include "frmts/mvt/layer_info.h"

namespace tilewright::copy {

/// All names are those of the inputs, in UTF-8.
struct NameRule {
    std::set<std::string, std::less<>> kept = {};  ///< Empty to keep all.
    std::set<std::string, std::less<>> excluded = {};
    std::map<std::string, std::string, std::less<>> renamed = {};

    bool empty() const { return kept.empty() && excluded.empty() && renamed.empty(); }

    /// The name in the output, or nothing if it is dropped.
    std::optional<std::string_view> apply(std::string_view name) const;
};

struct NameFilter {
    NameRule layers = {};
    NameRule fields = {};

    bool empty() const { return layers.empty() && fields.empty(); }
    bool drops_layers() const { return !layers.kept.empty() || !layers.excluded.empty(); }

    /// The layers of the output; those that get one name are merged. Throws a UsageError if a name
    /// matches nothing, if no layer is left, or if two fields of a layer would get one name.
    std::vector<mvt::LayerInfo> apply(const std::vector<mvt::LayerInfo>& inputs) const;
};

}  // namespace tilewright::copy
