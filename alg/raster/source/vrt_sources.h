// The bands behind a band of a VRT.
#pragma once

#include <optional>
#include <vector>

class GDALRasterBand;

namespace tilewright::raster {

/// The rows from `top` up to `bottom`.
struct Rows {
    double top = 0;
    double bottom = 0;

    bool overlaps(const Rows& other) const { return top < other.bottom && other.top < bottom; }
};

struct VrtSource {
    GDALRasterBand* band;
    double offset;  ///< From a row of the VRT to a row of the band.
    double scale;

    Rows rows_under(const Rows& rows) const {
        return {offset + scale * rows.top, offset + scale * rows.bottom};
    }

    /// Whether the VRT opens it by name as it needs it, rather than holding someone's dataset.
    bool is_opened_by_name() const;
};

/// Those that have been opened so far; asking opens no more. Nothing unless the band's pixels come
/// from a list of other bands alone.
std::optional<std::vector<VrtSource>> open_sources_of(GDALRasterBand& band);

/// Whether it has no label and shows a mask, as a band from gdal_translate -b mask does.
bool is_copy_of_mask(GDALRasterBand& band);

}  // namespace tilewright::raster
