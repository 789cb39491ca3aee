#include "alg/raster/source/reopen.h"

#include <gdal_priv.h>

#include <map>
#include <set>

#include "alg/raster/source/vrt_sources.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::raster {
namespace {

bool is_vrt(GDALDataset& dataset) {
    return EQUAL(dataset.GetDriverName(), "VRT");
}

std::string xml_of(GDALDataset& vrt) {
    const CSLConstList xml = vrt.GetMetadata("xml:VRT");
    return xml != nullptr && xml[0] != nullptr ? xml[0] : "";
}

/// The XML without the hints that GDAL adds for each source that it has opened.
std::string layout_of(GDALDataset& vrt) {
    const CPLStringList lines(CSLTokenizeString2(xml_of(vrt).c_str(), "\n", 0));
    std::string layout;
    for (int i = 0; i < lines.size(); ++i) {
        if (!trim(lines[i]).starts_with("<SourceProperties")) layout += lines[i];
    }
    return layout;
}

/// A mask or overviews that were added to a read-only dataset are in a file beside it, which stays
/// open for update.
bool has_open_side_file(GDALDataset& dataset) {
    GDALRasterBand& band = *dataset.GetRasterBand(1);
    const auto is_open = [&](GDALRasterBand* other) {
        GDALDataset* owner = other == nullptr ? nullptr : other->GetDataset();
        return owner != nullptr && owner != &dataset && owner->GetAccess() == GA_Update;
    };
    return is_open(band.GetMaskBand()) ||
           (band.GetOverviewCount() > 0 && is_open(band.GetOverview(0)));
}

bool is_held_open(const std::string& path) {
    return platform::holding_of(path) == platform::Holding::Sure;
}

/// A name may have come to mean another file, by a rename or a change of working folder. A driver
/// keeps its files open, so the name is still right if it leads to a file that this process has
/// open.
bool is_unchanged_file(GDALDataset& dataset) {
    if (dataset.GetAccess() != GA_ReadOnly || has_open_side_file(dataset)) return false;
    const std::string name = dataset.GetDescription();
    if (name.starts_with("/vsi")) return is_remote_path(name);
    if (file_exists(name) && is_held_open(name)) return true;
    // A subdataset has the file's name inside its own.
    const CPLStringList files(file_exists(name) ? nullptr : dataset.GetFileList());
    return !files.empty() && name.find(files[0]) != std::string::npos &&
           (is_remote_path(files[0]) || is_held_open(files[0]));
}

/// GDAL writes a scale, an exponent or a look-up table to XML with only six digits. This gives the
/// scales all of theirs, and is empty if the XML still would not mean the same.
std::string exact_xml_of(GDALDataset& vrt) {
    std::string xml = xml_of(vrt);
    if (xml.find("<Exponent>") != std::string::npos || xml.find("<LUT>") != std::string::npos) {
        return "";
    }
    std::map<std::string, std::string> exact;
    for (GDALRasterBand* band : vrt.GetBands()) {
        for (const VrtSource& source : sources_of(*band).value_or(std::vector<VrtSource>())) {
            const auto [offset, ratio] = source.scaling();
            for (const auto& [tag, value] :
                 {std::pair("ScaleOffset", offset), {"ScaleRatio", ratio}}) {
                const std::string whole = fmt::format("<{}>{}<", tag, value);
                const auto known = exact.emplace(fmt::format("<{}>{:g}<", tag, value), whole).first;
                if (known->second != whole) return "";
            }
        }
    }
    for (const auto& [rounded, whole] : exact) {
        if (rounded != whole) xml = CPLString(xml).replaceAll(rounded, whole);
    }
    return xml;
}

bool has_same_colours(GDALRasterBand& a, GDALRasterBand& b) {
    const auto nodata = [](GDALRasterBand& band) {
        int has_one = FALSE;
        const double value = band.GetNoDataValue(&has_one);
        return has_one != FALSE ? fmt::format("{}", value) : "";
    };
    const GDALColorTable* first = a.GetColorTable();
    const GDALColorTable* second = b.GetColorTable();
    return nodata(a) == nodata(b) && a.GetColorInterpretation() == b.GetColorInterpretation() &&
           (first != nullptr && second != nullptr ? first->IsSame(second) != FALSE
                                                  : first == second);
}

GDALDatasetUniquePtr open_again(GDALDataset& dataset) {
    const QuietErrors quiet;
    const std::array<const char*, 2> drivers{dataset.GetDriverName(), nullptr};
    return GDALDatasetUniquePtr(GDALDataset::Open(dataset.GetDescription(),
                                                  GDAL_OF_RASTER | GDAL_OF_INTERNAL, drivers.data(),
                                                  dataset.GetOpenOptions()));
}

/// A VRT's pixels also depend on its source's palette and nodata, which can be set while read-only.
bool is_unchanged_source(GDALDataset& dataset) {
    const GDALDatasetUniquePtr stored = is_unchanged_file(dataset) ? open_again(dataset) : nullptr;
    bool same = stored && has_same_bands(dataset, *stored);
    for (int number = 1; same && number <= dataset.GetRasterCount(); ++number) {
        same = has_same_colours(*dataset.GetRasterBand(number), *stored->GetRasterBand(number));
    }
    return same;
}

/// GDAL keeps a pool of the files that VRTs have opened, and goes on reading them after a change of
/// folder.
bool is_unchanged_name(const std::string& name) {
    return absolute_path(name) == name || platform::holding_of(name) != platform::Holding::Doubtful;
}

class VrtCheck {
  public:
    /// Whether all that a band of a VRT reads is in files, as they are on disk.
    bool has_only_files(GDALRasterBand& band, GDALDataset& vrt) {
        const auto sources = sources_of(band);
        // A warped VRT's source cannot be inspected. Trust it only if the VRT was read from a file,
        // and so opened its source by name.
        if (!sources) return vrt.GetAccess() == GA_ReadOnly;
        return std::ranges::all_of(*sources, [&](const VrtSource& source) {
            if (source.band_if_open() == nullptr) return true;
            GDALDataset* dataset = source.band()->GetDataset();
            if (dataset == nullptr) return false;
            if (!checked_.insert(dataset).second) return true;
            if (source.is_opened_by_name()) {
                return !checked_names_.insert(dataset->GetDescription()).second ||
                       is_unchanged_name(dataset->GetDescription());
            }
            return is_vrt(*dataset) ? is_unchanged_vrt(*dataset) : is_unchanged_source(*dataset);
        });
    }

    bool has_only_files(GDALDataset& vrt) {
        for (int number = 1; number <= vrt.GetRasterCount(); ++number) {
            GDALRasterBand& band = *vrt.GetRasterBand(number);
            const bool has_own_mask = (band.GetMaskFlags() & ~GMF_PER_DATASET) == 0;
            if (!has_only_files(band, vrt) ||
                (has_own_mask && !has_only_files(*band.GetMaskBand(), vrt))) {
                return false;
            }
        }
        return true;
    }

  private:
    /// A VRT inside another is opened again from its file, which it does not keep open. So the file
    /// must say the same as the dataset does.
    bool is_unchanged_vrt(GDALDataset& vrt) {
        if (vrt.GetAccess() != GA_ReadOnly || !has_only_files(vrt)) return false;
        const GDALDatasetUniquePtr stored = open_again(vrt);
        return stored && layout_of(*stored) == layout_of(vrt);
    }

    std::set<GDALDataset*> checked_;
    std::set<std::string> checked_names_;
};

}  // namespace

bool has_same_bands(GDALDataset& a, GDALDataset& b) {
    bool same = a.GetRasterXSize() == b.GetRasterXSize() &&
                a.GetRasterYSize() == b.GetRasterYSize() &&
                a.GetRasterCount() == b.GetRasterCount();
    for (int number = 1; same && number <= a.GetRasterCount(); ++number) {
        GDALRasterBand& first = *a.GetRasterBand(number);
        GDALRasterBand& second = *b.GetRasterBand(number);
        same = first.GetRasterDataType() == second.GetRasterDataType() &&
               first.GetMaskFlags() == second.GetMaskFlags();
    }
    return same;
}

std::string name_to_reopen(GDALDataset& source) {
    if (is_vrt(source)) {
        // It may exist only in memory, or have changed since it was read. Flushing would save it.
        return VrtCheck().has_only_files(source) ? exact_xml_of(source) : "";
    }
    return is_unchanged_file(source) ? source.GetDescription() : "";
}

}  // namespace tilewright::raster
