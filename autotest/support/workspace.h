// The fixture of every test that has files: a folder of its own, and the usual ways to fill it.
#pragma once

#include <fmt/core.h>

#include <functional>
#include <set>

#include "autotest/support/archives.h"
#include "autotest/support/tools.h"

namespace tilewright::test {

struct RasterSpec {
    ImageSize size{300, 200};
    int bands = 3;
    GDALDataType type = GDT_Byte;
    std::string crs = "EPSG:32632";
    std::array<double, 6> transform{500000, 30, 0, 5000000, 0, -30};

    /// Smooth waves, different in each band, unless it is set.
    std::function<double(int band, int x, int y)> value = {};
};

/// A feature: its geometry as WKT, and its properties as the inside of a JSON object.
struct Sketch {
    std::string wkt;
    std::string properties = {};
};

class Workspace : public testing::Test {
  public:
    Workspace();
    ~Workspace() override;
    Workspace(const Workspace&) = delete;
    Workspace& operator=(const Workspace&) = delete;

  protected:
    std::string path(const std::string& name) const { return folder_ + "/" + name; }
    std::set<std::string> files() const;

    /// These write a source, and return its path.
    std::string raster(const std::string& name, const RasterSpec& spec = {}) const;
    std::string features(const std::string& layer, const std::vector<Sketch>& sketches,
                         const std::string& crs = "") const;
    std::string text_file(const std::string& name, std::string_view text) const;

    /// These run a utility that must succeed, verify the archive if it wrote one, and return its
    /// path.
    std::string translate(const std::string& source, const std::string& name,
                          const std::string& arguments = "");
    std::string warp(const std::string& source, const std::string& name,
                     const std::string& arguments = "");
    std::string ogr2ogr(const std::string& source, const std::string& name,
                        const std::string& arguments = "");
    std::string copy(const std::string& arguments, const std::string& name);

    /// Runs a command in the folder.
    Exit run(const std::string& command) const {
        return shell("cd '" + folder_ + "' && " + command);
    }

    /// Of the latest of those utilities.
    std::string warnings;

  private:
    std::string accept(const std::string& name, const Outcome& outcome);

    std::string folder_;
};

/// Runs once for each container.
class EachContainer : public Workspace, public testing::WithParamInterface<const char*> {
  protected:
    static std::string named(const std::string& stem) { return stem + "." + GetParam(); }
    static bool is_mbtiles() { return std::string_view(GetParam()) == "mbtiles"; }
    static GDALDriver& driver() { return *GetGDALDriverManager()->GetDriverByName(GetParam()); }
};

inline std::string name_of_container(const testing::TestParamInfo<const char*>& instance) {
    return instance.param;
}

}  // namespace tilewright::test

#define FOR_EACH_CONTAINER(suite) \
    INSTANTIATE_TEST_SUITE_P(, suite, testing::Values("mbtiles", "pmtiles"), name_of_container)
