#include "frmts/input/vsi_source.h"

#include <cpl_conv.h>
#include <cpl_vsi_error.h>

#include <climits>
#include <regex>

#include "frmts/input/retries.h"
#include "frmts/input/version_check.h"

namespace tilewright {
namespace {

/// GDAL does not always tell a file that is missing from a request that has failed.
constexpr int tries_to_find = 4;

/// GDAL gives a status only in its messages, as in "response_code=503" or "code on URL: 503".
int status_in(const std::string& message) {
    static const std::regex pattern(R"(code(?: on \S+)?[ :=]+([45]\d\d)\b)");
    std::smatch match;
    return std::regex_search(message, match, pattern) ? std::stoi(match[1]) : 0;
}

/// The retries are ours, since GDAL has none for concurrent ranges or short bodies. It would also
/// join the ranges that were split to be in flight together.
struct RequestSettings {
    CPLConfigOptionSetter no_retries{"GDAL_HTTP_MAX_RETRY", "0", false};
    CPLConfigOptionSetter no_joining{"GDAL_HTTP_MERGE_CONSECUTIVE_RANGES", "NO", true};
    QuietErrors quiet;
};

class VsiSource : public RangeSource {
  public:
    explicit VsiSource(const std::string& path) : path_(path), retries_(path) {
        with_retries(tries_to_find, [&] {
            // A failure shows its status only here, and GDAL remembers it for the later calls.
            open();
            version_.reset();
            if (file_->size() == 0) return false;
            for (int i = 0; i < 2 && !version_ && checks_remote_versions(); ++i) {
                if (const auto version = current_version(path_)) {
                    version_.emplace(path_, *version, [this] { open(); });
                }
            }
            return reopen() && (size_ = file_->size()) > 0;
        });
    }

    std::uint64_t size() const override { return size_; }

    std::vector<Bytes> fetch(std::span<const Section> parts) override {
        std::vector<Bytes> contents;
        while (!parts.empty()) {
            const auto some = parts.first(std::min(parts.size(), requests_at_once));
            parts = parts.subspan(some.size());
            // GDAL does not say which of them failed.
            if (auto together = some.size() > 1 ? fetch_together(some) : std::nullopt) {
                std::ranges::move(*together, std::back_inserter(contents));
                continue;
            }
            for (const Section& part : some) contents.push_back(fetch_one(part));
        }
        return contents;
    }

    bool has_changed() override {
        const std::optional<Validators> now = current_version(path_);
        return !version_ || !now || !now->may_be_same(version_->version());
    }

  private:
    void open() { file_ = std::make_unique<File>(path_, File::Mode::Read); }

    bool reopen() {
        return checked({}, [&] {
            open();
            return true;
        });
    }

    bool checked(Section bytes, const std::function<bool()>& access) {
        if (!version_) return access();
        bool succeeded = false;
        version_->run(bytes, [&] { return succeeded = access(); });
        return succeeded;
    }

    std::optional<std::vector<Bytes>> fetch_together(std::span<const Section> parts) {
        const RequestSettings settings;
        std::optional<std::vector<Bytes>> contents;
        try {
            checked({parts.front().offset, parts.back().end() - parts.front().offset},
                    [&] { return (contents = file_->read_together(parts)).has_value(); });
        } catch (const FileReplaced&) {
            throw;
        } catch (const IoError&) {
            return std::nullopt;
        }
        return contents;
    }

    Bytes fetch_one(Section part) {
        Bytes bytes(part.length);
        bool is_retry = false;
        with_retries(INT_MAX, [&] {
            if (std::exchange(is_retry, true)) {
                // The size must not be asked for with a precondition.
                file_exists(path_);
                reopen();
            }
            return checked(part,
                           [&] { return file_->read_some(part.offset, bytes) == part.length; });
        });
        return bytes;
    }

    /// Only `blind_tries` may fail with no status.
    void with_retries(int blind_tries, const std::function<bool()>& access) {
        retries_.run([&]() -> std::optional<RequestFailure> {
            const RequestSettings settings;
            VSIErrorReset();
            std::string reason;
            try {
                if (access()) return std::nullopt;
                reason = settings.quiet.failure();
            } catch (const FileReplaced&) {
                throw;
            } catch (const IoError& error) {
                reason = VSIGetLastErrorNo() != VSIE_None ? VSIGetLastErrorMsg() : error.what();
            }
            // GDAL remembers a file as missing, and a block as short.
            VSICurlPartialClearCache(path_.c_str());
            const int status = status_in(reason);
            const bool is_lasting = reason.find("Range downloading") != std::string::npos ||
                                    (status == 0 && --blind_tries <= 0);
            return RequestFailure{
                reason.empty() ? "a request failed, or the file is empty" : reason, status,
                is_lasting};
        });
    }

    std::string path_;
    Retries retries_;
    std::unique_ptr<File> file_;
    std::optional<VersionCheck> version_;
    std::uint64_t size_ = 0;
};

}  // namespace

bool gdal_met_passing_failure() {
    const int status =
        status_in(VSIGetLastErrorNo() != VSIE_None ? VSIGetLastErrorMsg() : CPLGetLastErrorMsg());
    return status == 429 || status >= 500;
}

std::unique_ptr<RangeSource> open_vsi_source(const std::string& path) {
    return std::make_unique<VsiSource>(path);
}

}  // namespace tilewright
