// Telling the user how far a job is, and letting them stop it.
#pragma once

#include <cpl_progress.h>

#include <functional>
#include <string>

namespace tilewright {

/// Takes the fraction that is done, on the thread that started the job. It may throw Cancelled.
using Progress = std::function<void(double)>;

/// Reports to one of GDAL's callbacks, which may be null.
Progress gdal_progress(GDALProgressFunc callback, void* argument);

/// For work that has no callback: if it lasts and the standard error stream is a terminal, a line
/// there shows it until the last copy of the result is destroyed.
Progress terminal_progress(const std::string& label);

/// gdal_progress() if there is a callback, and otherwise terminal_progress().
Progress gdal_or_terminal_progress(GDALProgressFunc callback, void* argument,
                                   const std::string& label);

/// Maps a step's progress from 0 to 1 onto the range from `from` to `to` of `whole`.
Progress part_of(const Progress& whole, double from, double to);

}  // namespace tilewright
