// From the options that a user gave to the settings of each part of a job.
// Values that do not go together are a UsageError.
#pragma once

#include "alg/common/resources.h"
#include "alg/options/raster_options.h"
#include "alg/options/shard.h"
#include "alg/options/values.h"
#include "alg/options/vector_options.h"

namespace tilewright {

/// For open options or creation options.
std::size_t thread_count(const OptionValues& values);

Resources resources_for(const std::string& output, const OptionValues& values);
ArchiveOptions archive_options(Container container, const OptionValues& values);
raster::Options raster_options(Container container, const OptionValues& values);
vector::Options vector_options(const OptionValues& values);

/// What TILE_FORMAT asks for, if it is given. Throws a UsageError if that is a format of images.
std::optional<TileFormat> vector_format(const OptionValues& values);

/// The options that open and create have in common, over what `options` already says.
void read_image_options(Container container, const OptionValues& values, ImageOptions& options);

void apply_metadata_options(const OptionValues& values, Metadata& metadata);

/// A tileset keeps those of its creation options that an update has to follow.
void remember_options(const OptionValues& values, Metadata& metadata);
OptionValues remembered_options(const Metadata& metadata);

std::optional<Shard> shard_for(const OptionValues& values);

}  // namespace tilewright
