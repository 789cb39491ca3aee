// An archive that GDAL has opened, with the options that it was opened with.
#pragma once

#include <functional>

#include "alg/common/resources.h"
#include "alg/options/values.h"
#include "frmts/archive/survey.h"

namespace tilewright::driver {

class OpenArchive {
  public:
    OpenArchive(std::string path, CSLConstList options, bool for_update);

    const std::string& path() const { return path_; }
    const OptionValues& options() const { return options_; }
    const Resources& resources() const { return resources_; }
    bool for_update() const { return for_update_; }

    /// Throws a UsageError unless tiles can be written.
    void check_writable();

    /// These change with each edit().
    TileReader& reader() const { return *reader_; }
    std::shared_ptr<TileReader> share_reader() const { return reader_; }
    const Survey& survey() const { return survey_; }

    /// ZOOM_LEVEL, or else the highest. Throws a UsageError if there are no tiles to read there.
    int zoom() const;

    /// From the bounds or the tiles, and then MINX and the like.
    Box extent(int zoom) const;

    /// Whether the options leave every tile as it is, so that a copy need not look inside them.
    bool is_plain_view() const;

    /// Keeps other updaters out, catches up with what they have done, and lets `change` write tiles
    /// and alter the metadata. Then it applies that, and reads the archive afresh. No cursor may be
    /// open.
    void edit(const std::function<void(TileEditor&, Metadata&)>& change);

    /// Whether some edit() has found that another updater was there before it.
    bool has_met_another_updater() const { return has_met_another_; }

  private:
    void load(Scheme scheme);
    void reload();

    std::string path_;
    std::string location_;  ///< For an update, where the path led when it was opened.
    OptionValues options_;
    bool for_update_;
    Resources resources_;
    bool is_known_writable_ = false;
    bool has_met_another_ = false;
    std::shared_ptr<TileReader> reader_;
    Survey survey_;
};

}  // namespace tilewright::driver
