#include "alg/raster/source/height_unit.h"

#include <gdal_priv.h>

#include <map>
#include <set>

#include "alg/raster/source/vrt_sources.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::raster {
namespace {

constexpr double foot = 0.3048;
constexpr double us_survey_foot = 1200.0 / 3937;

/// The two kinds of foot count as the same.
bool is_about(double a, double b) {
    return std::abs(a / b - 1) < 1e-3;
}

bool has_heights(const OGRSpatialReference* crs) {
    return crs != nullptr && crs->GetAxesCount() == 3;
}

bool counts_depths(const OGRSpatialReference* crs) {
    OGRAxisOrientation direction = OAO_Up;
    if (has_heights(crs)) crs->GetAxis(nullptr, 2, &direction);
    return direction == OAO_Down;
}

std::optional<double> vertical_unit_of(const OGRSpatialReference* crs) {
    if (!has_heights(crs)) return std::nullopt;
    double unit = 0;
    crs->GetAxis(nullptr, 2, nullptr, &unit);
    return unit > 0 ? std::optional(unit) : std::nullopt;
}

/// A mosaic, and some of gdal_translate's options, drop the unit of the files behind them. This
/// looks at a sample of those.
std::string unit_name_of(GDALRasterBand& band, int depth = 0) {
    std::string name = band.GetUnitType();
    const auto sources = name.empty() && depth < 8 ? sources_of(band) : std::nullopt;
    constexpr std::size_t most_files = 16;
    std::set<double> units;
    for (std::size_t i = 0; sources && i < sources->size(); i += 1 + sources->size() / most_files) {
        const QuietErrors quiet(QuietErrors::Warnings::PassOn);
        GDALRasterBand* inner = (*sources)[i].band();
        const std::string own = inner == nullptr ? "" : unit_name_of(*inner, depth + 1);
        if (name.empty()) name = own;
        units.insert(std::round(100 * parse_unit(own.c_str()).value_or(1)));
    }
    if (units.size() > 1) {
        warn("the files of the mosaic have heights in several units, and all were taken as \"{}\"",
             name);
    }
    return name;
}

/// When gdalwarp leaves a vertical CRS for one without heights, it converts them to metres. But it
/// keeps the unit that the band had from that CRS, which has the name that EPSG gives it. This
/// warns of such a name, and returns true if the raster probably comes straight from gdalwarp.
bool may_be_converted(std::string_view unit, bool is_staged) {
    if (unit != "US survey foot" && unit != "foot") return false;
    if (is_staged) {
        warn(
            "the heights are labelled \"{}\", but were taken as metres, since gdalwarp converts "
            "those of a vertical CRS; if they are still feet, tile them with gdal_translate",
            unit);
    } else {
        warn(
            "the heights are labelled \"{}\", and were converted; if gdalwarp has done that "
            "already, correct the label with gdal_edit.py -units m",
            unit);
    }
    return is_staged;
}

}  // namespace

std::optional<double> parse_unit(const char* text) {
    // clang-format off
    static const std::map<std::string, double, std::less<>> units{
        {"m", 1}, {"meter", 1}, {"metre", 1}, {"masl", 1},
        {"dm", 0.1}, {"decimeter", 0.1}, {"decimetre", 0.1},
        {"cm", 0.01}, {"centimeter", 0.01}, {"centimetre", 0.01},
        {"mm", 0.001}, {"millimeter", 0.001}, {"millimetre", 0.001},
        {"km", 1000}, {"kilometer", 1000}, {"kilometre", 1000},
        {"ft", foot}, {"ift", foot}, {"foot", foot}, {"feet", foot}, {"fathom", 6 * foot},
        {"ftus", us_survey_foot}, {"usft", us_survey_foot}, {"sft", us_survey_foot},
        {"usfeet", us_survey_foot}};
    // clang-format on
    const CPLStringList words(CSLTokenizeString2(lower_case(text).c_str(), " _-().,", 0));
    const bool is_survey = words.FindString("us") >= 0 || words.FindString("survey") >= 0;
    for (int i = 0; i < words.size(); ++i) {
        std::string_view word = words[i];
        if (word.size() > 4 && word.ends_with('s')) word.remove_suffix(1);
        const auto unit = units.find(word);
        if (unit != units.end()) {
            return unit->second == foot && is_survey ? us_survey_foot : unit->second;
        }
    }
    return std::nullopt;
}

double metres_per_unit(GDALDataset& source, GDALRasterBand& band, bool is_staged) {
    const OGRSpatialReference* crs = source.GetSpatialRef();
    const std::string label = unit_name_of(band);
    const char* name = label.c_str();
    const std::optional<double> of_band = parse_unit(name);
    const std::optional<double> of_crs = vertical_unit_of(crs);
    if (of_band && of_crs && !is_about(*of_band, *of_crs)) {
        warn(
            "the band's unit is \"{}\", but its CRS has heights in units of {:g} m; the band's was "
            "taken",
            name, *of_crs);
    }
    const double unit =
        of_band && !(of_crs && is_about(*of_band, *of_crs)) ? *of_band : of_crs.value_or(1);

    const bool has_grid_in_feet =
        crs != nullptr && crs->IsProjected() != FALSE && is_about(crs->GetLinearUnits(), foot);

    double ratio = band.GetScale();
    const Wrapped wrapped(band);
    for (const VrtSource& wrapper : wrapped.chain) ratio *= wrapper.scaling().second;
    if (counts_depths(crs) && ratio > 0) {
        warn(
            "the source's CRS counts depths, which are tiled as heights; -a_scale -1 turns them "
            "over");
    }
    // Whoever scales feet by 0.3048 has converted them, and has merely left the label.
    if (is_about(unit, foot)) {
        if (!is_about(ratio, foot)) {
            return of_crs || has_grid_in_feet || !may_be_converted(name, is_staged) ? unit : 1;
        }
        warn("the heights are labelled as feet but scaled by {:g}, so they were taken as metres",
             ratio);
        return 1;
    }
    if (of_band || of_crs || is_about(ratio, foot)) return unit;
    if (*name != '\0' && !EQUAL(name, "unknown") && !EQUAL(name, "none")) {
        warn(
            "the unit \"{}\" is not known, so heights were taken as metres; -a_scale converts them",
            name);
    } else if (has_grid_in_feet) {
        warn(
            "the source's coordinates are in feet, but its heights have no unit and were taken as "
            "metres; if they are feet too, add -a_scale 0.3048");
    }
    return 1;
}

}  // namespace tilewright::raster
