// The plugin's entry point. It runs in every GDAL process, so it does no I/O and starts no thread.
#include "alg/options/table.h"
#include "driver/common/guard.h"
#include "driver/entry_points.h"
#include "driver/vsipmtiles.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

void describe(GDALDriver& driver, Container container) {
    const char* name = container_name(container);
    const std::string extension = lower_case(name);
    driver.SetDescription(name);
    driver.SetMetadataItem(GDAL_DMD_LONGNAME,
                           container == Container::MBTiles ? "MBTiles" : "ProtoMap Tiles");
    driver.SetMetadataItem("TILEWRIGHT_VERSION", TILEWRIGHT_VERSION);
    driver.SetMetadataItem(GDAL_DMD_EXTENSION, extension.c_str());
    driver.SetMetadataItem(GDAL_DMD_EXTENSIONS, extension.c_str());
    for (const char* capability :
         {GDAL_DCAP_RASTER, GDAL_DCAP_VECTOR, GDAL_DCAP_VIRTUALIO, GDAL_DCAP_CREATE_LAYER,
          GDAL_DCAP_DELETE_LAYER, GDAL_DCAP_CREATE_FIELD, GDAL_DCAP_MULTIPLE_VECTOR_LAYERS,
          // Spelled out, since older versions of GDAL have no names for them.
          "DCAP_UPDATE", "DCAP_APPEND", "DCAP_REOPEN_AFTER_WRITE_REQUIRED"}) {
        driver.SetMetadataItem(capability, "YES");
    }
    driver.SetMetadataItem("DMD_UPDATE_ITEMS", "DatasetMetadata BandMetadata NoData RasterValues");
    driver.SetMetadataItem(GDAL_DMD_HELPTOPIC, container == Container::MBTiles
                                                   ? "drivers/raster/mbtiles.html"
                                                   : "drivers/vector/pmtiles.html");
    driver.SetMetadataItem(GDAL_DMD_CREATIONDATATYPES,
                           "Byte Int16 UInt16 Int32 UInt32 Float32 Float64");
    driver.SetMetadataItem(GDAL_DMD_CREATIONFIELDDATATYPES,
                           "Integer Integer64 Real String Date Time DateTime Binary IntegerList "
                           "Integer64List RealList StringList");
    driver.SetMetadataItem(GDAL_DMD_CREATIONFIELDDATASUBTYPES, "Boolean Int16 Float32 JSON UUID");
    driver.SetMetadataItem(GDAL_DMD_SUPPORTED_SQL_DIALECTS, "OGRSQL SQLITE");
    driver.SetMetadataItem(GDAL_DMD_OPENOPTIONLIST,
                           options_as_xml(OptionKind::Open, container).c_str());
    driver.SetMetadataItem(GDAL_DMD_CREATIONOPTIONLIST,
                           options_as_xml(OptionKind::Create, container).c_str());
    driver.SetMetadataItem(GDAL_DS_LAYER_CREATIONOPTIONLIST,
                           options_as_xml(OptionKind::Layer, container).c_str());
}

bool can_translate_from(const char* path, GDALDataset* source, CSLConstList arguments,
                        char*** /*reasons*/) {
    return can_translate(path, *source, arguments);
}

template <Container container>
GDALDataset* translate_from(const char* path, GDALDataset* source, CSLConstList arguments,
                            GDALProgressFunc progress, void* data) {
    return translate(container, path, *source, arguments, progress, data);
}

/// GDAL loads plugins before its own drivers, and skips one of those whose name is taken.
template <Container container>
bool register_driver() {
    if (GDALGetDriverByName(container_name(container)) != nullptr) return false;
    auto driver = std::make_unique<GDALDriver>();
    describe(*driver, container);
    driver->pfnIdentify = [](GDALOpenInfo* info) {
        return identify(container, *info) ? TRUE : FALSE;
    };
    driver->pfnOpen = [](GDALOpenInfo* info) { return open(container, *info); };
    driver->pfnCreate = [](const char* path, int width, int height, int bands, GDALDataType type,
                           StringList options) {
        return create(container, path, width, height, bands, type, options);
    };
    driver->pfnCreateCopy = [](const char* path, GDALDataset* source, int /*strict*/,
                               StringList options, GDALProgressFunc progress, void* data) {
        return create_copy(container, path, *source, options, progress, data);
    };
    driver->pfnDelete = [](const char* path) { return remove(container, path); };
    driver->pfnRename = [](const char* to, const char* from) {
        return rename(container, from, to);
    };
    driver->pfnCopyFiles = [](const char* to, const char* from) {
        return copy_files(container, from, to);
    };
    offer_vector_translation<can_translate_from, translate_from<container>>(*driver);
    GetGDALDriverManager()->RegisterDriver(driver.release());
    return true;
}

}  // namespace
}  // namespace tilewright::driver

extern "C" CPL_DLL void GDALRegister_Tilewright() {
    using namespace tilewright;
    if (!CPLTestBool(CPLGetConfigOption("TILEWRIGHT_ENABLE", "YES"))) return;
    // GDAL's C++ classes change with each minor version. This says so if they have.
    if (GDAL_CHECK_VERSION("Tilewright") == FALSE) return;
    driver::guard("Tilewright", [] {
        driver::register_driver<Container::MBTiles>();
        if (driver::register_driver<Container::PMTiles>()) driver::install_vsipmtiles();
    });
}
