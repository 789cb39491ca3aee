#include "driver/passthrough.h"

#include "alg/copy/copy.h"
#include "alg/output/shard_record.h"
#include "driver/raster/dataset.h"
#include "driver/vector/dataset.h"
#include "frmts/port/error.h"
#include "frmts/tileset/sidecar.h"

namespace tilewright::driver {

bool can_pass_through(GDALDataset& source, const OptionValues& values) {
    // An overview is a ZoomDataset too, but stands for just one zoom.
    if (dynamic_cast<RasterDataset*>(&source) == nullptr &&
        dynamic_cast<VectorDataset*>(&source) == nullptr) {
        return false;
    }
    const OpenArchive& archive = static_cast<ArchiveDataset&>(source).archive();
    const Metadata& metadata = archive.survey().metadata;
    if (!archive.is_plain_view() || archive.for_update() || is_shard(metadata) ||
        archive.survey().zooms.empty()) {
        return false;
    }
    return std::all_of(
        values.given().begin(), values.given().end(), [&](const Items::Item& option) {
            // Zooms that the source has only choose among its tiles.
            if (option.first == "MINZOOM" || option.first == "MAXZOOM") {
                const std::optional<int> zoom = values.integer(option.first);
                return zoom && metadata.zooms->contains(*zoom);
            }
            if (option.first == "TILE_FORMAT") {
                return is_vector(metadata.format) && is_vector(parse_format(option.second));
            }
            return changes_no_tile(option.first);
        });
}

void pass_through(GDALDataset& source, const std::string& output, Container container,
                  const OptionValues& values, const Progress& progress) {
    const copy::Request request{
        output,
        container,
        {values.integer("MINZOOM").value_or(0), values.integer("MAXZOOM").value_or(max_zoom)},
        {},
        false};
    const std::array readers{&static_cast<ArchiveDataset&>(source).archive().reader()};
    copy::copy_archives(readers, request, values, progress);

    // What was set on the source while it was open goes into its sidecar first.
    source.FlushCache(false);
    const CPLStringList files(source.GetFileList());
    if (files.size() > 1 && can_rename_onto(output) &&
        CPLCopyFile(sidecar_of(output).c_str(), files[1]) != 0) {
        warn("{} could not be copied with its archive", files[1]);
    }
}

std::optional<CPLStringList> plain_copy_options(CSLConstList arguments) {
    // The last two come from `gdal vector convert`, which has already refused to overwrite.
    constexpr std::array<std::string_view, 6> harmless{
        "-q", "-quiet", "--quiet", "-progress", "--invoked-from-gdal-algorithm", "--no-overwrite"};
    CPLStringList options;
    for (; arguments != nullptr && *arguments != nullptr; ++arguments) {
        const std::string_view argument = *arguments;
        if (std::ranges::count(harmless, argument) > 0) continue;
        const bool takes_value = argument == "-f" || argument == "-of" || argument == "-if" ||
                                 argument == "-dsco" || argument == "-oo";
        if (!takes_value || *++arguments == nullptr) return std::nullopt;
        if (argument == "-dsco") options.AddString(*arguments);
    }
    return options;
}

}  // namespace tilewright::driver
