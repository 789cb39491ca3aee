// The exceptions that Tilewright throws, and its warnings.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace tilewright {

class Error : public std::runtime_error {
  public:
    template <class... Args>
    explicit Error(fmt::format_string<Args...> format, Args&&... args)
        : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// A file could not be opened, read or written.
class IoError : public Error {
  public:
    using Error::Error;
};

/// Bytes break the rules of their format, or one of the limits in limits.h.
class FormatError : public Error {
  public:
    using Error::Error;
};

/// An option, a source or a call asks for something that cannot be done.
class UsageError : public Error {
  public:
    using Error::Error;
};

/// The progress callback asked to stop.
class Cancelled : public Error {
  public:
    Cancelled() : Error("cancelled by the user") {}
};

/// Runs `action`, and puts what `context` returns before the message of a FormatError.
template <class Context, class Action>
decltype(auto) with_context(const Context& context, const Action& action) {
    try {
        return action();
    } catch (const FormatError& error) {
        throw FormatError("{}: {}", context(), error.what());
    }
}

void emit_warning(const std::string& message);

/// Reports a warning through GDAL's error handler.
template <class... Args>
void warn(fmt::format_string<Args...> format, Args&&... args) {
    emit_warning(fmt::format(format, std::forward<Args>(args)...));
}

/// Warnings that wait to be reported. Each is kept once, and a flood of them is cut short.
class WarningLog {
  public:
    void add(const std::string& message);
    void add(const WarningLog& other);
    void emit() const;
    bool empty() const { return messages_.empty(); }

  private:
    std::vector<std::string> messages_;
    bool has_more_ = false;
};

/// Keeps GDAL's messages from the user while it lives, and leaves GDAL's last error as it was.
/// For calls whose failure is expected, or is reported in our own words.
class QuietErrors {
  public:
    /// What becomes of the warnings when this object is destroyed.
    enum class Warnings { Drop, PassOn };

    explicit QuietErrors(Warnings fate = Warnings::Drop);
    ~QuietErrors();
    QuietErrors(const QuietErrors&) = delete;
    QuietErrors& operator=(const QuietErrors&) = delete;

    /// The latest failure that GDAL reported on this thread, or an empty string.
    const std::string& failure() const { return failure_; }
    const WarningLog& warnings() const { return warnings_; }

  private:
    Warnings fate_;
    mutable std::string failure_;  ///< GDAL's handler writes these two, also in a const object.
    mutable WarningLog warnings_;
    int saved_class_;
    int saved_number_;
    std::string saved_message_;
};

}  // namespace tilewright
