#include "frmts/port/error.h"

#include <cpl_error.h>

#include <algorithm>

#include "frmts/port/text.h"

namespace tilewright {
namespace {

constexpr std::size_t most_warnings = 20;

}  // namespace

void emit_warning(const std::string& message) {
    CPLError(CE_Warning, CPLE_AppDefined, "%s", printable(message).c_str());
}

void WarningLog::add(const std::string& message) {
    if (std::ranges::count(messages_, message) > 0) return;
    has_more_ |= messages_.size() == most_warnings;
    if (messages_.size() < most_warnings) messages_.push_back(message);
}

void WarningLog::add(const WarningLog& other) {
    for (const std::string& message : other.messages_) add(message);
    has_more_ |= other.has_more_;
}

void WarningLog::emit() const {
    for (const std::string& message : messages_) emit_warning(message);
    if (has_more_) warn("the source gave more warnings than these {}", most_warnings);
}

QuietErrors::QuietErrors(Warnings fate)
    : fate_(fate),
      saved_class_(CPLGetLastErrorType()),
      saved_number_(CPLGetLastErrorNo()),
      saved_message_(CPLGetLastErrorMsg()) {
    const auto record = [](CPLErr error_class, CPLErrorNum /*number*/, const char* message) {
        auto& self = *static_cast<QuietErrors*>(CPLGetErrorHandlerUserData());
        if (error_class >= CE_Failure) self.failure_ = message;
        if (error_class == CE_Warning) self.warnings_.add(message);
    };
    CPLPushErrorHandlerEx(record, this);
    CPLSetCurrentErrorHandlerCatchDebug(FALSE);
}

QuietErrors::~QuietErrors() {
    CPLPopErrorHandler();
    CPLErrorSetState(static_cast<CPLErr>(saved_class_), saved_number_, saved_message_.c_str());
    if (fate_ == Warnings::PassOn) warnings_.emit();
}

}  // namespace tilewright
