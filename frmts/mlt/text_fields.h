// A column has one type, so a field whose values have several is written as text.
#pragma once

#include <set>
#include <string>

namespace tilewright::mlt {

struct TextField {
    std::string layer;
    std::string name;

    auto operator<=>(const TextField&) const = default;

    /// The warning for the user.
    std::string describe() const {
        return "Field \"" + name + "\" of layer \"" + layer +
               "\" has values of several types, which an MLT column cannot hold, so they were "
               "written as text.";
    }
};

using TextFields = std::set<TextField>;

}  // namespace tilewright::mlt
