// Reading a VRT of many files through small VRTs of the few that each read needs.
#pragma once

#include <gdal_priv.h>

#include <map>
#include <mutex>

#include "alg/raster/source/source_index.h"

namespace tilewright::raster {

/// For each read, GDAL goes through all the files of a VRT. It opens them one at a time for all
/// threads, and works out each one's CRS. A MosaicPart does none of that, and still leaves it to
/// GDAL's own sources to put the pixels together.
class Mosaic {
  public:
    /// Nothing unless the dataset is a VRT that a MosaicPart can copy. `xml` is its own.
    static std::optional<Mosaic> of(GDALDataset& vrt, std::string_view xml);

  private:
    friend class MosaicPart;

    struct Band {
        GDALDataType type;
        std::optional<double> nodata;
        SourceIndex files;
    };

    bool add(GDALRasterBand& band);

    int width_ = 0;
    int height_ = 0;
    std::vector<Band> bands_;
    bool ends_with_mask_ = false;
};

/// One thread's handle on a mosaic.
class MosaicPart {
  public:
    /// Makes a dataset of the mosaic's size that has the right pixels in `area`. It lasts until the
    /// next call. Null if that takes more than `most_files`, or if one cannot be opened or copied.
    /// `mutex` guards the mosaic's own dataset.
    GDALDataset* open(const Mosaic& mosaic, const Box& area, std::size_t most_files,
                      std::mutex& mutex);

  private:
    using Files = std::map<std::string, GDALDatasetUniquePtr>;

    bool open_files(const Mosaic& mosaic, const Box& area, std::size_t most_files);
    bool add_bands(const Mosaic& mosaic, const Box& area);

    Files files_;
    std::unique_ptr<GDALDataset> vrt_;  ///< It must go before the files.
};

}  // namespace tilewright::raster
