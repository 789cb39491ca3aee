#include "driver/common/guard.h"

#include <new>

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

CPLErrorNum number_for(const std::exception& error) {
    if (dynamic_cast<const Cancelled*>(&error) != nullptr) return CPLE_UserInterrupt;
    if (dynamic_cast<const IoError*>(&error) != nullptr) return CPLE_FileIO;
    return dynamic_cast<const UsageError*>(&error) != nullptr ? CPLE_IllegalArg : CPLE_AppDefined;
}

}  // namespace

void report_exception(const char* path) noexcept {
    try {
        try {
            throw;
        } catch (const std::bad_alloc&) {
            throw;
        } catch (const std::exception& error) {
            const std::string_view message = error.what();
            const bool named = message.find(path) != std::string_view::npos;
            CPLError(CE_Failure, number_for(error), "%s",
                     printable(named ? std::string(message) : fmt::format("{}: {}", path, message))
                         .c_str());
        }
    } catch (...) {
        CPLError(CE_Failure, CPLE_OutOfMemory, "%s: out of memory", path);
    }
}

bool InterruptionWatch::was_interrupted() {
    const std::string message = CPLGetLastErrorMsg();
    const CPLErrorNum number = CPLGetLastErrorNo();
    if (CPLGetLastErrorType() == CE_Failure) {
        interrupted_ |= number == CPLE_UserInterrupt || number == CPLE_FileIO ||
                        message.find("IReadBlock failed") != std::string::npos;
    }
    return interrupted_;
}

}  // namespace tilewright::driver
