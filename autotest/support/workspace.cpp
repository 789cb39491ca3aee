#include "autotest/support/workspace.h"

#include <filesystem>

#include "frmts/archive/archive.h"

namespace tilewright::test {

Workspace::Workspace()
    : folder_(std::filesystem::temp_directory_path() / "tilewright-test-XXXXXX") {
    if (mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot create " + folder_);
    // The workers of a web server run as another user.
    std::filesystem::permissions(folder_, std::filesystem::perms::all);
}

Workspace::~Workspace() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

std::set<std::string> Workspace::files() const {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
        names.insert(entry.path().filename());
    }
    return names;
}

std::string Workspace::raster(const std::string& name, const RasterSpec& spec) const {
    const auto [width, height] = spec.size;
    const GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
        path(name).c_str(), width, height, spec.bands, spec.type, nullptr));
    std::array<double, 6> transform = spec.transform;
    if (transform[1] != 0) dataset->SetGeoTransform(transform.data());
    OGRSpatialReference crs;
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    if (!spec.crs.empty() && crs.SetFromUserInput(spec.crs.c_str()) == OGRERR_NONE) {
        dataset->SetSpatialRef(&crs);
    }

    std::vector<double> values(spec.size.area());
    for (int band = 1; band <= spec.bands; ++band) {
        double* value = values.data();
        for (int y = 0; y < height; ++y) {
            for (int x = 0; x < width; ++x) {
                *value++ = spec.value ? spec.value(band, x, y)
                                      : std::round(128 + 60 * std::sin(x / (2.0 + band)) +
                                                   50 * std::cos(y / (7.0 - band)));
            }
        }
        EXPECT_EQ(
            dataset->GetRasterBand(band)->RasterIO(GF_Write, 0, 0, width, height, values.data(),
                                                   width, height, GDT_Float64, 0, 0, nullptr),
            CE_None);
    }
    return path(name);
}

std::string Workspace::features(const std::string& layer, const std::vector<Sketch>& sketches,
                                const std::string& crs) const {
    std::string json = R"({"type":"FeatureCollection",)";
    if (!crs.empty()) json += R"("crs":{"type":"name","properties":{"name":")" + crs + R"("}},)";
    json += R"("features":[)";
    for (const Sketch& sketch : sketches) {
        OGRGeometry* parsed = nullptr;
        OGRGeometryFactory::createFromWkt(sketch.wkt.c_str(), nullptr, &parsed);
        const OGRGeometryUniquePtr geometry(parsed);
        const Handle<char, VSIFree> text(geometry ? geometry->exportToJson() : CPLStrdup("null"));
        json += fmt::format(R"({}{{"type":"Feature","properties":{{{}}},"geometry":{}}})",
                            &sketch == sketches.data() ? "" : ",", sketch.properties, text.get());
    }
    return text_file(layer + ".geojson", json + "]}");
}

std::string Workspace::text_file(const std::string& name, std::string_view text) const {
    write_file(path(name), as_bytes(text));
    return path(name);
}

std::string Workspace::accept(const std::string& name, const Outcome& outcome) {
    if (!outcome.errors.empty()) {
        throw std::runtime_error("writing " + name + ": " + outcome.errors);
    }
    warnings = outcome.warnings;
    if (container_for(name)) {
        EXPECT_EQ(faults_of(path(name)), "") << name;
    }
    return path(name);
}

std::string Workspace::translate(const std::string& source, const std::string& name,
                                 const std::string& arguments) {
    return accept(name, run_translate(source, path(name), arguments));
}

std::string Workspace::warp(const std::string& source, const std::string& name,
                            const std::string& arguments) {
    return accept(name, run_warp(source, path(name), arguments));
}

std::string Workspace::ogr2ogr(const std::string& source, const std::string& name,
                               const std::string& arguments) {
    return accept(name, run_ogr2ogr(source, path(name), arguments));
}

std::string Workspace::copy(const std::string& arguments, const std::string& name) {
    const Exit exit = run("tilewright copy " + arguments + " " + name);
    return accept(
        name, exit.code == 0 ? Outcome{"", exit.output} : Outcome{"failed: " + exit.output, ""});
}

}  // namespace tilewright::test
