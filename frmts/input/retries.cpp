#include "frmts/input/retries.h"

#include <cpl_error.h>
#include <cpl_vsi.h>

#include <cmath>
#include <thread>

#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/hash.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

/// Together these wait for about 15 seconds.
constexpr std::int64_t usual_retries = 7;
constexpr double usual_first_delay = 0.1;

/// The delay doubles up to this, unless it starts above it.
constexpr double longest_delay = 30;
constexpr double longest_retry_after = 300;

std::string text_of_option(const std::string& path, const char* name) {
    const char* value = option_for(path, name);
    return std::string(trim(value == nullptr ? "" : value));
}

/// From 1 to 1.25, so that requests which failed together do not come back together.
double jitter() {
    const auto ticks = std::chrono::steady_clock::now().time_since_epoch().count();
    return 1 + static_cast<double>(scatter(ticks) % 256) / 1024;
}

}  // namespace

const char* option_for(const std::string& path, const char* name) {
    return VSIGetPathSpecificOption((is_url(path) ? "/vsicurl/" + path : path).c_str(), name,
                                    nullptr);
}

Retries::Retries(std::string path)
    : path_(std::move(path)),
      most_retries_(
          parse_integer(text_of_option(path_, "GDAL_HTTP_MAX_RETRY")).value_or(usual_retries)),
      first_delay_(
          parse_number(text_of_option(path_, "GDAL_HTTP_RETRY_DELAY")).value_or(usual_first_delay)),
      codes_(lower_case(text_of_option(path_, "GDAL_HTTP_RETRY_CODES"))) {
    // GDAL itself follows a setting in the path.
    if (path_.starts_with("/vsicurl?") && path_.find("max_retry=") != std::string::npos) {
        most_retries_ = 0;
    }
}

bool Retries::is_worth_retrying(const RequestFailure& failure) const {
    const int status = failure.status;
    if (codes_ == "all") return true;
    if (status == 0) return !failure.is_lasting;
    if (!codes_.empty()) return codes_.find(std::to_string(status)) != std::string::npos;
    return status == 408 || status == 429 || status >= 500;
}

void Retries::pause_all(double seconds) {
    const Clock::time_point end = Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                                     std::chrono::duration<double>(seconds));
    Clock::time_point known = paused_until_;
    while (known < end && !paused_until_.compare_exchange_weak(known, end)) {
    }
}

void Retries::run(const std::function<std::optional<RequestFailure>()>& request) {
    double delay = first_delay_;
    for (std::int64_t tries = 1;; ++tries) {
        std::this_thread::sleep_until(paused_until_.load());
        const std::optional<RequestFailure> failure = request();
        if (!failure) {
            is_down_ = false;
            return;
        }
        if (!is_worth_retrying(*failure)) {
            throw IoError("cannot read {}: {}", path_, failure->reason);
        }
        const double asked = failure->retry_after.value_or(0);
        if (asked > longest_retry_after) {
            throw IoError("cannot read {}: {}, and the server asks for a wait of {:.0f} seconds",
                          path_, failure->reason, asked);
        }
        if (tries > most_retries_ || is_down_) {
            is_down_ = true;
            throw IoError("cannot read {}: {} (tries: {}; GDAL_HTTP_MAX_RETRY allows more)", path_,
                          failure->reason, tries);
        }
        CPLDebug("Tilewright", "%s; trying again", printable(failure->reason).c_str());
        pause_all(asked);
        std::this_thread::sleep_for(std::chrono::duration<double>(delay * jitter()));
        delay = std::min(2 * delay, std::max(first_delay_, longest_delay));
    }
}

}  // namespace tilewright
