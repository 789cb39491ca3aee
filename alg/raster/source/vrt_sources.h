// The bands behind a band of a VRT.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "alg/common/projection.h"

class GDALRasterBand;
class VRTSimpleSource;

namespace tilewright::raster {

/// One of the rasters that a band of a VRT is made of.
class VrtSource {
  public:
    explicit VrtSource(VRTSimpleSource& source) : source_(&source) {}

    VRTSimpleSource& get() const { return *source_; }

    /// Null if it cannot be opened.
    GDALRasterBand* band() const;

    /// Null until the VRT has needed it. A mosaic may have a million files, too many to open.
    GDALRasterBand* band_if_open() const;

    /// Whether the VRT opens it by name as it needs it, rather than holding someone's dataset.
    bool is_opened_by_name() const;

    /// Whether it is a simple or a complex source. Other kinds compute values from several pixels.
    bool is_plain() const;

    const std::string& file_name() const;
    int band_number() const;

    /// A new source that does with another band what this plain one does with its own. The band's
    /// dataset must not be shared, and must outlive it. Null if GDAL cannot copy all its settings.
    std::unique_ptr<VRTSimpleSource> copy_onto(GDALRasterBand& band) const;

    /// The pixels of the VRT that it may fill.
    Box place() const;

    /// From pixels of the VRT to pixels of band().
    Box to_source(const Box& box) const;

    /// The offset and ratio of its linear scaling: 0 and 1 if it has none.
    std::pair<double, double> scaling() const;

    /// Whether it scales values, linearly or with an exponent.
    bool stretches() const;

  private:
    VRTSimpleSource* source_;
};

/// Nothing unless the band's pixels come from a list of other bands alone.
std::optional<std::vector<VrtSource>> sources_of(GDALRasterBand& band);

/// For a band that shows one other band, perhaps cut, resized or stretched. gdal_translate wraps
/// its source in such bands for nearly any option.
std::optional<VrtSource> only_source_of(GDALRasterBand& band);

/// A band, and the chain of wrappers round it.
struct Wrapped {
    explicit Wrapped(GDALRasterBand& outer);

    GDALRasterBand* inner;
    std::vector<VrtSource> chain;  ///< From the outside in. Empty if the band is no wrapper.

    Box to_inner(Box box) const;

    /// Whether the inner band is all that these pixels of the outer one show.
    bool fills(Box box) const;

    bool is_stretched() const;
};

/// Whether it has no label and shows a mask, as a band from gdal_translate -b mask does.
bool is_copy_of_mask(GDALRasterBand& band);

}  // namespace tilewright::raster
