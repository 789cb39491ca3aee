// The creation option CONF: a name, description and zooms for each source layer.
#pragma once

#include <map>

#include "alg/options/values.h"
#include "alg/vector/tiler.h"

namespace tilewright::driver {

class Conf {
  public:
    Conf() = default;

    /// Throws a UsageError that names the layer and the key of anything that is wrong.
    explicit Conf(const OptionValues& values);

    /// Lays the entry for `source.layer_name`, if there is one, over `source`.
    void apply(vector::SourceOptions& source);

    /// An entry that matched no layer is most likely a typing mistake.
    void warn_of_unused() const;

  private:
    struct Entry {
        vector::SourceOptions options;
        bool is_used = false;
    };

    std::map<std::string, Entry> entries_;
};

}  // namespace tilewright::driver
