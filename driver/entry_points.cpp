#include "driver/entry_points.h"

#include "driver/passthrough.h"
#include "driver/raster/create_copy.h"
#include "driver/raster/dataset.h"
#include "driver/raster/staging_dataset.h"
#include "driver/vector/dataset.h"
#include "driver/vector/new_dataset.h"
#include "frmts/input/http_source.h"
#include "frmts/input/vsi_source.h"
#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// GDAL wants a dataset back even from an output that cannot be read again, such as a stream.
class Placeholder final : public Dataset {};

OptionValues creation_options(int bands, CSLConstList list) {
    return OptionValues::from_gdal(OptionKind::Create,
                                   bands > 0 ? OptionScope::Raster : OptionScope::Vector, list);
}

void check_readable(const OpenArchive& archive) {
    const Metadata& metadata = archive.survey().metadata;
    const bool has_tiles = !archive.survey().zooms.empty();
    // A blank archive can be read if it says what it would hold.
    const bool has_grid = archive.for_update() || metadata.zooms;
    if (!has_tiles && (!has_grid || metadata.format == TileFormat::Unknown)) {
        throw FormatError("it has no tiles");
    }
    if (metadata.format == TileFormat::Unknown) {
        const std::string declared = metadata.text.get("format");
        throw FormatError(
            "its tiles are of an unknown type{}: not PNG, JPEG, WebP, AVIF, MVT or MLT",
            declared.empty() ? "" : " (" + declared + ")");
    }
}

GDALDataset* open_dataset(const GDALOpenInfo& info) {
    // Programs try one way after another. Only a caller that wants to know hears why this one
    // failed.
    const bool is_verbose = (info.nOpenFlags & GDAL_OF_VERBOSE_ERROR) != 0;
    const bool for_update = info.eAccess == GA_Update;
    if (for_update && !can_update(info.pszFilename)) {
        if (is_verbose) {
            throw IoError(
                "it cannot be opened for update: the file or its file system is read-only");
        }
        return nullptr;
    }
    const auto archive =
        std::make_shared<OpenArchive>(info.pszFilename, info.papszOpenOptions, for_update);
    // A database under some other name may have tables that the SQLite driver is to open.
    const bool has_our_name = container_for(info.pszFilename).has_value();
    if (!has_our_name && archive->survey().zooms.empty() &&
        archive->survey().metadata.format == TileFormat::Unknown) {
        return nullptr;
    }
    check_readable(*archive);
    const bool has_vectors = is_vector(archive->survey().metadata.format);
    if ((info.nOpenFlags & (has_vectors ? GDAL_OF_VECTOR : GDAL_OF_RASTER)) == 0) {
        if (is_verbose && has_our_name) {
            throw UsageError("it has {}",
                             has_vectors ? "vector tiles; open it as vector data, as ogrinfo does"
                                         : "raster tiles; open it as a raster, as gdalinfo does");
        }
        return nullptr;
    }
    if (has_vectors) return new VectorDataset(archive);
    return RasterDataset::open(archive, true).release();
}

/// For a file of which GDAL has read nothing. It does not look into a bare URL, and gives up on a
/// server at its first failure.
bool may_be_on_server(const GDALOpenInfo& info) {
    // Leaving out the HTTP driver is how GDAL is told not to open URLs.
    if (is_url(info.pszFilename)) return GDALGetDriverByName("HTTP") != nullptr;
    return is_plain_http(info.pszFilename) || (is_remote_path(info.pszFilename) &&
                                               (info.fpL != nullptr || gdal_met_passing_failure()));
}

/// For a URL that we do not open, GDAL goes on to drivers that each download all of it.
GDALDataset* open_url(const GDALOpenInfo& info) {
    try {
        GDALDataset* dataset = info.eAccess == GA_Update ? nullptr : open_dataset(info);
        if (dataset != nullptr) return dataset;
        // An error that is set, though not shown, ends that search.
        CPLErrorSetState(
            CE_Failure, CPLE_OpenFailed,
            "the archive at this URL cannot be opened for update, or as that kind of data");
    } catch (const NoRanges& error) {
        warn("{}; it is downloaded whole", error.what());
    }
    return nullptr;
}

GDALDataset* open_result(Container container, const char* path) {
    if (can_rename_onto(path) || is_remote_path(path)) {
        const QuietErrors quiet;
        const std::array<const char*, 2> drivers{container_name(container), nullptr};
        const unsigned access = is_remote_path(path) ? GDAL_OF_READONLY : GDAL_OF_UPDATE;
        if (GDALDataset* result =
                GDALDataset::Open(path, GDAL_OF_RASTER | GDAL_OF_VECTOR | GDAL_OF_INTERNAL | access,
                                  drivers.data())) {
            return result;
        }
    }
    return new Placeholder();
}

void tile_layers(Container container, const char* path, GDALDataset& source,
                 const OptionValues& values, const Progress& progress) {
    NewVectorDataset output(path, container, values);
    try {
        output.follow_zooms_in(source.GetMetadata());
        for (int i = 0; i < source.GetLayerCount(); ++i) {
            progress(0.5 * i / source.GetLayerCount());
            OGRLayer* layer = source.GetLayer(i);
            const QuietErrors quiet(QuietErrors::Warnings::PassOn);
            if (output.CopyLayer(layer, layer->GetName()) == nullptr || !quiet.failure().empty()) {
                throw IoError("{}", quiet.failure());
            }
        }
        progress(0.5);
    } catch (...) {
        output.discard();
        throw;
    }
    output.finish(part_of(progress, 0.5, 1));
}

}  // namespace

bool identify(Container container, const GDALOpenInfo& info) {
    return guard(info.pszFilename, false, [&] {
        if (info.nHeaderBytes == 0) {
            return container_for(info.pszFilename) == container && may_be_on_server(info);
        }
        return is_container(container, info.pszFilename,
                            {info.pabyHeader, static_cast<std::size_t>(info.nHeaderBytes)});
    });
}

GDALDataset* open(Container container, GDALOpenInfo& info) {
    if (!identify(container, info)) {
        // After an error from its own first request, GDAL would not go on to our other driver.
        const auto other = container_for(info.pszFilename);
        if (other && info.nHeaderBytes == 0 && identify(*other, info)) {
            CPLErrorSetState(CE_Warning, CPLE_AppDefined,
                             std::string(CPLGetLastErrorMsg()).c_str());
        }
        return nullptr;
    }
    // Where SQLite has to use ordinary locks, closing this later would cancel them.
    if (container_for(info.pszFilename) == Container::MBTiles && info.fpL != nullptr) {
        VSIFCloseL(std::exchange(info.fpL, nullptr));
    }
    return guard<GDALDataset*>(info.pszFilename, nullptr, [&] {
        return is_url(info.pszFilename) ? open_url(info) : open_dataset(info);
    });
}

GDALDataset* create(Container container, const char* path, int width, int height, int bands,
                    GDALDataType type, CSLConstList options) {
    return guard<GDALDataset*>(path, nullptr, [&]() -> GDALDataset* {
        const OptionValues values = creation_options(bands, options);
        if (bands == 0) return new NewVectorDataset(path, container, values);
        if (GDALGetDataTypeSizeBytes(type) == 0) throw UsageError("a raster needs a data type");
        return new StagingDataset(path, container, {width, height}, bands, type, values);
    });
}

GDALDataset* create_copy(Container container, const char* path, GDALDataset& source,
                         CSLConstList options, GDALProgressFunc progress, void* progress_data) {
    return guard<GDALDataset*>(path, nullptr, [&] {
        const OptionValues values = creation_options(source.GetRasterCount(), options);
        const Progress report = gdal_progress(progress, progress_data);
        if (can_pass_through(source, values)) {
            pass_through(source, path, container, values, report);
        } else if (source.GetRasterCount() > 0) {
            Output output(path, container, values, inherited_metadata(source));
            write_raster(source, tiling_options(values, output), values, output, report);
            if (output.is_blank()) warn_of_blank(path);
        } else if (source.GetLayerCount() > 0) {
            tile_layers(container, path, source, values, report);
        } else {
            throw UsageError(
                "the source has neither bands nor layers; if it has subdatasets, name one of them");
        }
        return open_result(container, path);
    });
}

CPLErr remove(Container container, const char* path) {
    return guard(path, [&] { delete_archive(container, path); });
}

CPLErr rename(Container container, const char* from, const char* to) {
    return guard(from, [&] { rename_archive(container, from, to); });
}

CPLErr copy_files(Container container, const char* from, const char* to) {
    return guard(from, [&] { copy_archive_files(container, from, to); });
}

bool can_translate(const char* path, GDALDataset& source, CSLConstList arguments) {
    // A bad option is reported on the usual way.
    const QuietErrors quiet;
    return guard(path, false, [&] {
        const std::optional<CPLStringList> options = plain_copy_options(arguments);
        return options && can_pass_through(source, creation_options(0, options->List()));
    });
}

GDALDataset* translate(Container container, const char* path, GDALDataset& source,
                       CSLConstList arguments, GDALProgressFunc progress, void* progress_data) {
    return create_copy(container, path, source,
                       plain_copy_options(arguments).value_or(CPLStringList()).List(), progress,
                       progress_data);
}

}  // namespace tilewright::driver
