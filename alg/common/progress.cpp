#include "alg/common/progress.h"

#include <chrono>
#include <cstdio>
#include <memory>

#include "frmts/port/error.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

class TerminalLine {
  public:
    explicit TerminalLine(const std::string& label) : label_(printable(label)) {}
    TerminalLine(const TerminalLine&) = delete;
    TerminalLine& operator=(const TerminalLine&) = delete;
    ~TerminalLine() { erase(); }

    void show(double done) {
        const auto percent = static_cast<int>(done * 100);
        if (percent == shown_ || Clock::now() - start_ < std::chrono::milliseconds(500)) return;
        if (percent >= 100) {
            erase();
            return;
        }
        shown_ = percent;
        std::fprintf(stderr, "\r%s: %2d%%", label_.c_str(), percent);
    }

  private:
    using Clock = std::chrono::steady_clock;

    void erase() {
        if (std::exchange(shown_, -1) >= 0) {
            std::fprintf(stderr, "\r%*s\r", static_cast<int>(label_.size() + 5), "");
        }
    }

    std::string label_;
    Clock::time_point start_ = Clock::now();
    int shown_ = -1;
};

}  // namespace

Progress gdal_progress(GDALProgressFunc callback, void* argument) {
    return [=](double done) {
        if (callback != nullptr && callback(done, nullptr, argument) == FALSE) throw Cancelled();
    };
}

Progress terminal_progress(const std::string& label) {
    if (!platform::stderr_is_terminal()) return [](double /*done*/) {};
    return [line = std::make_shared<TerminalLine>(label)](double done) { line->show(done); };
}

Progress gdal_or_terminal_progress(GDALProgressFunc callback, void* argument,
                                   const std::string& label) {
    return callback != nullptr ? gdal_progress(callback, argument) : terminal_progress(label);
}

Progress part_of(const Progress& whole, double from, double to) {
    return [=](double done) { whole(from + (to - from) * done); };
}

}  // namespace tilewright
