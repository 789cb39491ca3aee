// Everything that differs between the versions of GDAL that we build against.
#pragma once

#include <gdal_priv.h>
#include <ogrsf_frmts.h>

#include <algorithm>
#include <array>
#include <utility>

#define TILEWRIGHT_GDAL_AT_LEAST(major, minor) \
    (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

#if TILEWRIGHT_GDAL_AT_LEAST(3, 11)
#error "GDAL 3.11 changed the virtual methods of OGRLayer; this file does not follow it yet"
#endif

namespace tilewright::driver {

#if TILEWRIGHT_GDAL_AT_LEAST(3, 10)
using BandMap = BANDMAP_TYPE;
#else
using BandMap = int*;
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 9)
using FieldToCreate = const OGRFieldDefn*;
#else
using FieldToCreate = OGRFieldDefn*;
#endif

using GeoTransform = std::array<double, 6>;

/// A GDALDataset whose changing methods go by names of our own. The destructor of each final class
/// must call close_once(), because GDAL 3.6 has no other way to close a dataset.
class Dataset : public GDALDataset {
  public:
#if TILEWRIGHT_GDAL_AT_LEAST(3, 7)
    CPLErr FlushCache(bool at_closing) final {
        return flush(at_closing);
    }
    CPLErr Close() final {
        return std::max(close_once(), GDALDataset::Close());
    }
#else
    void FlushCache(bool at_closing) final {
        flush(at_closing);
    }
#endif

  protected:
    /// These return CE_Failure once they have reported why.
    virtual CPLErr flush(bool at_closing) {
        return flush_blocks(at_closing);
    }
    virtual CPLErr close() {
        return CE_None;
    }
    virtual OGRLayer* create_layer(const char* /*name*/, const OGRSpatialReference* /*crs*/,
                                   OGRwkbGeometryType /*type*/, CSLConstList /*options*/) {
        CPLError(CE_Failure, CPLE_NotSupported, "a raster tileset cannot have vector layers");
        return nullptr;
    }

    CPLErr close_once() {
        return std::exchange(is_closed_, true) ? CE_None : close();
    }

    CPLErr flush_blocks(bool at_closing) {
        CPLErr result = CE_None;
        for (int band = 1; band <= GetRasterCount(); ++band) {
            result = std::max(result, GetRasterBand(band)->FlushCache(at_closing));
        }
        return result;
    }

#if TILEWRIGHT_GDAL_AT_LEAST(3, 9)
    OGRLayer* ICreateLayer(const char* name, const OGRGeomFieldDefn* geometry,
                           CSLConstList options) final {
        return geometry == nullptr
                   ? create_layer(name, nullptr, wkbNone, options)
                   : create_layer(name, geometry->GetSpatialRef(), geometry->GetType(), options);
    }
#elif TILEWRIGHT_GDAL_AT_LEAST(3, 8)
    OGRLayer* ICreateLayer(const char* name, const OGRSpatialReference* crs,
                           OGRwkbGeometryType type, char** options) final {
        return create_layer(name, crs, type, options);
    }
#else
    OGRLayer* ICreateLayer(const char* name, OGRSpatialReference* crs, OGRwkbGeometryType type,
                           char** options) final {
        return create_layer(name, crs, type, options);
    }
#endif

  private:
    bool is_closed_ = false;
};

/// From GDAL 3.8, ogr2ogr lets a driver do the whole job if it says that it can.
template <auto can_translate, auto translate>
void offer_vector_translation([[maybe_unused]] GDALDriver& driver) {
#if TILEWRIGHT_GDAL_AT_LEAST(3, 8)
    driver.pfnCanVectorTranslateFrom = can_translate;
    driver.pfnVectorTranslateFrom = translate;
#endif
}

}  // namespace tilewright::driver
