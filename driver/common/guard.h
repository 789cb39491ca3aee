// Where exceptions become GDAL errors. None may pass one of GDAL's entry points.
#pragma once

#include <cpl_error.h>
#include <ogr_core.h>

namespace tilewright::driver {

/// Reports the exception being handled, naming `path` if its message does not.
void report_exception(const char* path) noexcept;

/// Returns what `action` does, or reports its exception and returns `failure`.
template <class Result, class Action>
Result guard(const char* path, Result failure, const Action& action) noexcept {
    try {
        return action();
    } catch (...) {
        report_exception(path);
        return failure;
    }
}

template <class Action>
CPLErr guard(const char* path, const Action& action) noexcept {
    return guard(path, CE_Failure, [&] {
        action();
        return CE_None;
    });
}

template <class Action>
OGRErr guard_ogr(const char* path, const Action& action) noexcept {
    return guard(path, action) == CE_None ? OGRERR_NONE : OGRERR_FAILURE;
}

/// GDAL's utilities close their output in the same way whether they finished or gave up. This tells
/// the two apart: whether the last error, raised since this object was made, is a cancel or a
/// failure to read pixels.
class InterruptionWatch {
  public:
    /// An error from before is forgotten, as opening any dataset forgets it.
    InterruptionWatch() {
        if (CPLGetLastErrorType() == CE_Failure) CPLErrorReset();
    }

    /// Once true, it stays so.
    bool was_interrupted();

  private:
    bool interrupted_ = false;
};

}  // namespace tilewright::driver
