#include "alg/raster/source/vrt_sources.h"

#include <gdal_proxy.h>
#include <vrtdataset.h>

#include "frmts/port/error.h"
#include "frmts/port/gdal_versions.h"
#include "frmts/port/handle.h"

namespace tilewright::raster {
namespace {

/// GDAL 3.6 has no public way to these.
struct SourceAccess : VRTComplexSource {
    static GDALRasterBand* band_if_open(const VRTSimpleSource& source) {
        return (source.*&SourceAccess::GetRasterBandNoOpen)();
    }

    static constexpr auto file_name = &SourceAccess::m_osSrcDSName;
    static constexpr auto band_number = &SourceAccess::m_nBand;
    static constexpr auto reads_mask = &SourceAccess::m_bGetMaskBand;

    static constexpr auto has_exponent = &SourceAccess::m_bSrcMinMaxDefined;

    /// Empty if the VRT leaves out DstRect.
    static Box place(const VRTSimpleSource& source) {
        const double x = source.*&SourceAccess::m_dfDstXOff;
        const double y = source.*&SourceAccess::m_dfDstYOff;
        return {x, y, x + source.*&SourceAccess::m_dfDstXSize,
                y + source.*&SourceAccess::m_dfDstYSize};
    }

    static std::pair<double, double> scaling(const VRTComplexSource& source) {
        return {source.*&SourceAccess::m_dfScaleOff, source.*&SourceAccess::m_dfScaleRatio};
    }
};

/// The XML of a source, without what says which file it reads.
std::string settings_of(VRTSimpleSource& source) {
    const CPLXMLTreeCloser xml(source.SerializeToXML(""));
    if (!xml) return "";
    for (const char* name : {"SourceFilename", "SourceProperties", "OpenOptions"}) {
        CPLXMLNode* node = CPLGetXMLNode(xml.get(), name);
        if (node != nullptr && CPLRemoveXMLChild(xml.get(), node) != FALSE) CPLDestroyXMLNode(node);
    }
    return Handle<char, VSIFree>(CPLSerializeXMLTree(xml.get())).get();
}

}  // namespace

GDALRasterBand* VrtSource::band() const {
    return source_->GetRasterBand();
}

GDALRasterBand* VrtSource::band_if_open() const {
    return SourceAccess::band_if_open(*source_);
}

bool VrtSource::is_opened_by_name() const {
    return dynamic_cast<GDALProxyPoolRasterBand*>(band()) != nullptr;
}

bool VrtSource::is_plain() const {
    return typeid(*source_) == typeid(VRTSimpleSource) ||
           typeid(*source_) == typeid(VRTComplexSource);
}

const std::string& VrtSource::file_name() const {
    return source_->*SourceAccess::file_name;
}

int VrtSource::band_number() const {
    return source_->*SourceAccess::band_number;
}

std::unique_ptr<VRTSimpleSource> VrtSource::copy_onto(GDALRasterBand& band) const {
    // GDAL's copy constructors leave out some settings, which differ by version. Those that we know
    // of are set again, and the XML shows whether any other is missing.
    const std::string settings = settings_of(*source_);
    std::unique_ptr<VRTSimpleSource> copy;
    if (const auto* complex = dynamic_cast<VRTComplexSource*>(source_)) {
        auto complex_copy = std::make_unique<VRTComplexSource>(complex, 1, 1);
        complex_copy->SetUseMaskBand(settings.find("<UseMaskBand>") != std::string::npos);
        copy = std::move(complex_copy);
    } else {
        copy = std::make_unique<VRTSimpleSource>(source_, 1, 1);
    }
    copy->SetResampling(source_->GetResampling().c_str());
    // In some versions of GDAL, the copy gives up a reference when it goes.
    band.GetDataset()->Reference();
    if (source_->*SourceAccess::reads_mask) {
        copy->SetSrcMaskBand(&band);
    } else {
        copy->SetSrcBand(&band);
    }
    return settings_of(*copy) == settings ? std::move(copy) : nullptr;
}

Box VrtSource::place() const {
    const Box box = SourceAccess::place(*source_);
    return box.has_area() ? box : Box{0, 0, INT32_MAX, INT32_MAX};
}

Box VrtSource::to_source(const Box& box) const {
    Box mapped;
    source_->DstToSrc(box.min_x, box.min_y, mapped.min_x, mapped.min_y);
    source_->DstToSrc(box.max_x, box.max_y, mapped.max_x, mapped.max_y);
    // Without SrcRect and DstRect, pixels map one to one.
    return SourceAccess::place(*source_).has_area() && mapped.has_area() ? mapped : box;
}

std::pair<double, double> VrtSource::scaling() const {
    const auto* complex = dynamic_cast<VRTComplexSource*>(source_);
    return complex == nullptr ? std::pair(0.0, 1.0) : SourceAccess::scaling(*complex);
}

bool VrtSource::stretches() const {
    const auto* complex = dynamic_cast<VRTComplexSource*>(source_);
    if (complex != nullptr && static_cast<bool>(complex->*SourceAccess::has_exponent)) return true;
    // A ratio of 0 makes a constant, which is how gdalbuildvrt -addalpha works.
    return scaling() != std::pair(0.0, 1.0) && scaling() != std::pair(255.0, 0.0);
}

std::optional<std::vector<VrtSource>> sources_of(GDALRasterBand& band) {
    const auto* sourced = dynamic_cast<VRTSourcedRasterBand*>(&band);
    if (sourced == nullptr) return std::nullopt;
    std::vector<VrtSource> found;
    for (const auto& source : vrt_sources_of(*sourced)) {
        if (!static_cast<bool>(source->IsSimpleSource())) return std::nullopt;
        found.emplace_back(static_cast<VRTSimpleSource&>(*source));
    }
    return found;
}

std::optional<VrtSource> only_source_of(GDALRasterBand& band) {
    // A derived band computes new values, perhaps from several pixels.
    if (typeid(band) != typeid(VRTSourcedRasterBand)) return std::nullopt;
    const auto sources = vrt_sources_of(static_cast<VRTSourcedRasterBand&>(band));
    if (sources.size() != 1 || !static_cast<bool>(sources.front()->IsSimpleSource())) {
        return std::nullopt;
    }
    const VrtSource only(static_cast<VRTSimpleSource&>(*sources.front()));
    const QuietErrors quiet;
    return only.is_plain() && only.band() != nullptr ? std::optional(only) : std::nullopt;
}

Wrapped::Wrapped(GDALRasterBand& outer) : inner(&outer) {
    while (const std::optional<VrtSource> source = only_source_of(*inner)) {
        chain.push_back(*source);
        inner = source->band();
    }
}

Box Wrapped::to_inner(Box box) const {
    for (const VrtSource& source : chain) box = source.to_source(box);
    return box;
}

bool Wrapped::fills(Box box) const {
    for (const VrtSource& source : chain) {
        if (!source.place().contains(box)) return false;
        box = source.to_source(box);
        GDALRasterBand* band = source.band();
        if (box.min_x < 0 || box.min_y < 0 || box.max_x > band->GetXSize() ||
            box.max_y > band->GetYSize()) {
            return false;
        }
    }
    return true;
}

bool Wrapped::is_stretched() const {
    return std::ranges::any_of(chain, &VrtSource::stretches);
}

bool is_copy_of_mask(GDALRasterBand& band) {
    const auto* sourced = dynamic_cast<VRTSourcedRasterBand*>(&band);
    if (sourced == nullptr || band.GetColorInterpretation() != GCI_Undefined) return false;
    const auto& sources = vrt_sources_of(*sourced);
    auto* first = sources.empty() ? nullptr : dynamic_cast<VRTSimpleSource*>(&*sources.front());
    return first != nullptr && first->GetMaskBandMainBand() != nullptr;
}

}  // namespace tilewright::raster
