// Trying a request again, with exponential backoff.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <optional>
#include <string>

namespace tilewright {

struct RequestFailure {
    std::string reason;
    int status = 0;                          ///< Of HTTP; 0 if the fault is not in the status.
    bool is_lasting = false;                 ///< With no status: whether a retry would be in vain.
    std::optional<double> retry_after = {};  ///< The seconds that the server asked us to wait.
};

/// For all the requests for one file, from any thread.
class Retries {
  public:
    /// GDAL_HTTP_MAX_RETRY, GDAL_HTTP_RETRY_DELAY and GDAL_HTTP_RETRY_CODES override our defaults.
    explicit Retries(std::string path);

    /// Calls `request` until it gives no failure. Throws an IoError with the last one.
    void run(const std::function<std::optional<RequestFailure>()>& request);

  private:
    using Clock = std::chrono::steady_clock;

    bool is_worth_retrying(const RequestFailure& failure) const;
    void pause_all(double seconds);

    std::string path_;
    std::int64_t most_retries_;
    double first_delay_;
    std::string codes_;

    /// What Retry-After says of one request holds for the others too.
    std::atomic<Clock::time_point> paused_until_{};

    /// Once a request has used up its retries, the others get none until one succeeds.
    std::atomic<bool> is_down_ = false;
};

/// A configuration option of GDAL, which may have been set for this path alone. Null if unset.
const char* option_for(const std::string& path, const char* name);

}  // namespace tilewright
