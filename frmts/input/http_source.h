// Parts of a file on a web server. GDAL's /vsicurl/ hides the status and the headers of a response,
// which retries, redirects and the check of the version all need, so the requests are made here.
#pragma once

#include <memory>

#include "frmts/input/range_source.h"

namespace tilewright {

/// A URL, bare or behind /vsicurl/, that GDAL is not set to sign, rewrite or forbid.
bool is_plain_http(const std::string& path);

/// Throws a NoRanges if the server gives only the whole file.
std::unique_ptr<RangeSource> open_http_source(const std::string& path);

}  // namespace tilewright
