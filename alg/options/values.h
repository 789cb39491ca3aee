// The options that a user gave, checked against the table.
#pragma once

#include <cpl_port.h>
#include <nlohmann/json_fwd.hpp>

#include "alg/options/table.h"

namespace tilewright {

class OptionValues {
  public:
    /// Throws a UsageError that names the option and what it allows. Names that are not in the
    /// table are left to GDAL, which warns of them. An empty value counts as not given, except for
    /// text.
    OptionValues(OptionKind kind, CSLConstList list);

    /// For the options of a GDAL command, which has to keep working as it did with GDAL's own
    /// drivers. A value that they would let pass, and an option that is not for `scope`, get only a
    /// warning.
    static OptionValues from_gdal(OptionKind kind, OptionScope scope, CSLConstList list);

    bool has(std::string_view name) const;

    /// These give the table's default for an option that was not given.
    std::string text(std::string_view name) const;
    bool flag(std::string_view name) const;

    /// Nothing if there is no default either, or if the value is a word such as AUTO.
    std::optional<double> number(std::string_view name) const;
    std::optional<int> integer(std::string_view name) const;

    /// What the word selects, as choices.h pairs them. The option must be given or have a default.
    template <class Enum>
    Enum choice(std::string_view name) const {
        return std::get<Enum>(chosen(name).value);
    }

    /// A JSON object, given as text or as the name of a file. Empty if the option was not given.
    nlohmann::ordered_json json_object(std::string_view name) const;

    /// The options that were given, by their names in the table.
    const Items& given() const { return given_; }

    /// Takes the options of `defaults` that were not given here.
    void fall_back_on(const OptionValues& defaults);

    const OptionSpec& spec(std::string_view name) const;

  private:
    void read(CSLConstList list, std::optional<OptionScope> forgiving);
    void take(const OptionSpec& option, std::string_view value,
              std::optional<OptionScope> forgiving);
    const Choice& chosen(std::string_view name) const;

    OptionKind kind_;
    Items given_;
};

}  // namespace tilewright
