// Everything that differs between the versions of GDAL that we build against. It follows GDAL's
// migration guide; 3.6, 3.10 and 3.13 are tested.
#pragma once

#include <gdal_pam.h>
#include <ogr_recordbatch.h>
#include <ogrsf_frmts.h>

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <utility>

#define TILEWRIGHT_GDAL_AT_LEAST(major, minor) \
    (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

namespace tilewright {

#if TILEWRIGHT_GDAL_AT_LEAST(3, 9)
using FieldToCreate = const OGRFieldDefn*;
#else
using FieldToCreate = OGRFieldDefn*;
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 10)
using BandMap = BANDMAP_TYPE;
#else
using BandMap = int*;
#endif

/// For SetMetadata(), and the options of Create() and CreateCopy().
#if TILEWRIGHT_GDAL_AT_LEAST(3, 13)
using StringList = CSLConstList;
#else
using StringList = char**;
#endif

/// A pointer, which is to const from GDAL 3.12.
using LayerCrs = decltype(std::declval<OGRLayer&>().GetSpatialRef());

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
#else
    void FlushCache(bool at_closing) final {
        flush_all(at_closing);
    }
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 13)
    CPLErr Close(GDALProgressFunc progress, void* progress_data) final {
        const CPLErr result = close_once(progress, progress_data);
        return std::max(result, GDALPamDataset::Close());
    }
    bool GetCloseReportsProgress() const final {
        return works_on_closing();
    }
#elif TILEWRIGHT_GDAL_AT_LEAST(3, 7)
    CPLErr Close() final {
        const CPLErr result = close_once();
        return std::max(result, GDALPamDataset::Close());
    }
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 12)
    CPLErr GetGeoTransform(GDALGeoTransform& transform) const final {
        return copy_geotransform(transform.data());
    }
    CPLErr SetGeoTransform(const GDALGeoTransform& transform) final {
        return take_geotransform(transform.data());
    }
    int GetLayerCount() const final {
        return layer_count();
    }
    const OGRLayer* GetLayer(int position) const final {
        return layer_at(position);
    }
    int TestCapability(const char* capability) const final {
        return has_capability(capability) ? TRUE : FALSE;
    }
#else
    CPLErr GetGeoTransform(double* transform) final {
        return copy_geotransform(transform);
    }
    CPLErr SetGeoTransform(double* transform) final {
        return take_geotransform(transform);
    }
    int GetLayerCount() final {
        return layer_count();
    }
    OGRLayer* GetLayer(int position) final {
        return layer_at(position);
    }
    int TestCapability(const char* capability) final {
        return has_capability(capability) ? TRUE : FALSE;
    }
#endif

  protected:
    /// These return CE_Failure once they have reported why. The callback may be null.
    virtual CPLErr flush(bool at_closing) {
        return flush_blocks(at_closing);
    }
    virtual CPLErr close(GDALProgressFunc /*progress*/, void* /*progress_data*/) {
        return CE_None;
    }
    virtual CPLErr set_geotransform(const GeoTransform& /*transform*/) {
        CPLError(CE_Failure, CPLE_NotSupported, "a vector tileset has no geotransform");
        return CE_Failure;
    }
    virtual OGRLayer* create_layer(const char* /*name*/, const OGRSpatialReference* /*crs*/,
                                   OGRwkbGeometryType /*type*/, CSLConstList /*options*/) {
        CPLError(CE_Failure, CPLE_NotSupported, "a raster tileset cannot have vector layers");
        return nullptr;
    }

    /// Whether close() has enough to do that a caller should show its progress.
    virtual bool works_on_closing() const {
        return false;
    }
    virtual std::optional<GeoTransform> geotransform() const {
        return std::nullopt;
    }
    virtual int layer_count() const {
        return 0;
    }
    virtual OGRLayer* layer_at(int /*position*/) const {
        return nullptr;
    }
    virtual bool has_capability(const char* /*capability*/) const {
        return false;
    }

    /// Whether the caller has said that the dataset is to be deleted on closing.
    bool is_discarded() const {
#if TILEWRIGHT_GDAL_AT_LEAST(3, 9)
        return IsMarkedSuppressOnClose();
#else
        return bSuppressOnClose;
#endif
    }

    CPLErr close_once(GDALProgressFunc progress = nullptr, void* progress_data = nullptr) {
        if (std::exchange(is_closed_, true)) return CE_None;
        const CPLErr result = is_discarded() ? CE_None : close(progress, progress_data);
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
        if (is_closed_ || is_discarded()) return CE_None;
        const CPLErr result = flush(at_closing);
        save_sidecar();
        return result;
    }

    /// GDAL warns if it cannot.
    void save_sidecar() {
        if (is_discarded()) nPamFlags |= GPF_NOSAVE;
        if ((nPamFlags & GPF_DIRTY) != 0) TrySaveXML();
    }

    CPLErr copy_geotransform(double* to) const {
        const std::optional<GeoTransform> own = geotransform();
        std::ranges::copy(own.value_or(GeoTransform{0, 1, 0, 0, 0, 1}), to);
        return own ? CE_None : CE_Failure;
    }

    CPLErr take_geotransform(const double* from) {
        GeoTransform transform{};
        std::copy_n(from, transform.size(), transform.begin());
        return set_geotransform(transform);
    }

    bool is_closed_ = false;
};

/// The same for an OGRLayer.
class LayerBase : public OGRLayer {
  public:
#if TILEWRIGHT_GDAL_AT_LEAST(3, 12)
    const OGRFeatureDefn* GetLayerDefn() const final {
        return &definition();
    }
    int TestCapability(const char* capability) const final {
        return has_capability(capability) ? TRUE : FALSE;
    }
#else
    OGRFeatureDefn* GetLayerDefn() final {
        return &definition();
    }
    int TestCapability(const char* capability) final {
        return has_capability(capability) ? TRUE : FALSE;
    }
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 11)
    OGRErr IGetExtent(int /*field*/, OGREnvelope* box, bool /*force*/) final {
        return copy_extent(box);
    }
#else
    OGRErr GetExtent(OGREnvelope* box, int /*force*/) final {
        return copy_extent(box);
    }
    OGRErr GetExtent(int field, OGREnvelope* box, int force) final {
        return OGRLayer::GetExtent(field, box, force);
    }
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 8)
    bool WriteArrowBatch(const ArrowSchema* schema, ArrowArray* array, CSLConstList options) final {
        const std::optional<OGRErr> result = write_columns(*schema, *array, options);
        return result ? *result == OGRERR_NONE : OGRLayer::WriteArrowBatch(schema, array, options);
    }
#endif

  protected:
    /// Whether this is the capability that says that write_columns() is called.
    static bool is_fast_arrow_writing(const char* capability) {
        return TILEWRIGHT_GDAL_AT_LEAST(3, 8) && EQUAL(capability, "FastWriteArrowBatch");
    }

    /// With no result, GDAL makes a feature of each row.
    virtual std::optional<OGRErr> write_columns(const ArrowSchema& /*schema*/,
                                                const ArrowArray& /*array*/,
                                                CSLConstList /*options*/) {
        return std::nullopt;
    }

    virtual OGRFeatureDefn& definition() const = 0;
    virtual bool has_capability(const char* capability) const = 0;
    virtual std::optional<OGREnvelope> extent() const {
        return std::nullopt;
    }

  private:
    OGRErr copy_extent(OGREnvelope* to) const {
        const std::optional<OGREnvelope> own = extent();
        if (own) *to = *own;
        return own ? OGRERR_NONE : OGRERR_FAILURE;
    }
};

/// The pointers to the sources of a VRTSourcedRasterBand.
template <class Band>
auto vrt_sources_of(const Band& band) {
    if constexpr (requires { band.m_papoSources; }) {
        return std::span(band.m_papoSources);
    } else {
        return std::span(band.papoSources, static_cast<std::size_t>(band.nSources));
    }
}

/// From GDAL 3.8, ogr2ogr lets a driver do the whole job if it says that it can.
template <auto can_translate, auto translate>
void offer_vector_translation([[maybe_unused]] GDALDriver& driver) {
#if TILEWRIGHT_GDAL_AT_LEAST(3, 8)
    driver.pfnCanVectorTranslateFrom = can_translate;
    driver.pfnVectorTranslateFrom = translate;
#endif
}

/// From GDAL 3.8, ogr2ogr copies Arrow batches from a layer that says it makes them quickly. Only
/// from 3.10 is it known to mark its request for a stream, so that the layer can decline.
inline constexpr bool can_decline_ogr2ogr_batches =
    !TILEWRIGHT_GDAL_AT_LEAST(3, 8) || TILEWRIGHT_GDAL_AT_LEAST(3, 10);

}  // namespace tilewright
