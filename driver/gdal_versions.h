// Everything that differs between the versions of GDAL that we build against.
#pragma once

#include <gdal_pam.h>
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
class Dataset : public GDALPamDataset {
  public:
    /// It has no sidecar unless it asks for one.
    Dataset() { nPamFlags |= GPF_DISABLED; }

#if TILEWRIGHT_GDAL_AT_LEAST(3, 7)
    CPLErr FlushCache(bool at_closing) final {
        return flush_all(at_closing);
    }
    CPLErr Close() final {
        const CPLErr result = close_once();
        return std::max(result, GDALDataset::Close());
    }
#else
    void FlushCache(bool at_closing) final {
        flush_all(at_closing);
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
        if (std::exchange(is_closed_, true)) return CE_None;
        const CPLErr result = close();
        save_sidecar();
        return result;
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
    CPLErr flush_all(bool at_closing) {
        if (is_closed_) return CE_None;
        const CPLErr result = flush(at_closing);
        save_sidecar();
        return result;
    }

    /// GDAL warns if it cannot.
    void save_sidecar() {
        if ((nPamFlags & GPF_DIRTY) != 0) TrySaveXML();
    }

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
