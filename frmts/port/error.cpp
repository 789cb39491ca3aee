#include "frmts/port/error.h"

#include <cpl_error.h>

#include "frmts/port/text.h"

namespace tilewright {
namespace {

void CPL_STDCALL record_failure(CPLErr error_class, CPLErrorNum /*number*/, const char* message) {
    if (error_class >= CE_Failure) {
        *static_cast<std::string*>(CPLGetErrorHandlerUserData()) = message;
    }
}

}  // namespace

void emit_warning(const std::string& message) {
    CPLError(CE_Warning, CPLE_AppDefined, "%s", printable(message).c_str());
}

QuietErrors::QuietErrors()
    : saved_class_(CPLGetLastErrorType()),
      saved_number_(CPLGetLastErrorNo()),
      saved_message_(CPLGetLastErrorMsg()) {
    CPLPushErrorHandlerEx(record_failure, &failure_);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

QuietErrors::~QuietErrors() {
    CPLPopErrorHandler();
    CPLErrorSetState(static_cast<CPLErr>(saved_class_), saved_number_, saved_message_.c_str());
}

}  // namespace tilewright
