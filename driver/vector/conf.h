// The creation option CONF: layer options for each source layer, by its name.
#pragma once

#include <map>

#include "alg/options/values.h"

namespace tilewright::driver {

class Conf {
  public:
    Conf() = default;

    /// Throws a UsageError that names the layer and the key of anything that is wrong.
    explicit Conf(const OptionValues& values);

    /// Gives `options` those that it lacks and that the entry for `layer` has, if there is one.
    void complete(const std::string& layer, OptionValues& options);

    /// An entry that matched no layer is most likely a typing mistake.
    void warn_of_unused() const;

  private:
    struct Entry {
        OptionValues options;
        bool is_used = false;
    };

    std::map<std::string, Entry> entries_;
};

}  // namespace tilewright::driver
