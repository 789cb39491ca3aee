// Running GDAL's utilities, in this process or as commands, and hearing what they say.
#pragma once

#include <gdal_priv.h>
#include <gmock/gmock.h>
#include <ogrsf_frmts.h>

#include <functional>
#include <string>

namespace tilewright::test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

inline constexpr bool is_sanitized = sizeof SANITIZER_RUNTIME > 1;

/// Collects GDAL's messages while it lives.
class Messages {
  public:
    Messages();
    ~Messages();
    Messages(const Messages&) = delete;
    Messages& operator=(const Messages&) = delete;

    /// One a line.
    std::string errors;
    std::string warnings;
};

struct Outcome {
    std::string errors;
    std::string warnings;
};

/// Each takes the words of its command line, and closes the output.
Outcome run_translate(const std::string& source, const std::string& output,
                      const std::string& arguments = "");
Outcome run_warp(const std::string& source, const std::string& output,
                 const std::string& arguments = "");
Outcome run_ogr2ogr(const std::string& source, const std::string& output,
                    const std::string& arguments = "");

struct Exit {
    int code = 0;
    std::string output;  ///< Both streams.
};

Exit shell(const std::string& command);

/// The same, with GDAL's own drivers in place of ours.
Exit shell_without_plugin(const std::string& command);

/// `options` has spaces between its NAME=VALUE pairs. Throws with GDAL's message on failure.
GDALDatasetUniquePtr open(const std::string& path, const std::string& options = "",
                          unsigned flags = 0);

/// GDAL's messages, or "it opened".
std::string error_on_opening(const std::string& path, const std::string& options = "",
                             unsigned flags = 0);

/// Throws with GDAL's message on failure. With no factors, it removes the overviews.
void build_overviews(GDALDataset& dataset, const char* resampling, std::vector<int> factors);

/// Runs `work` in a child process, which exits with 1 if that throws or fails a check.
pid_t start_child(const std::function<void()>& work);

/// The child's exit code, or -1 if a signal ended it.
int wait_for(pid_t child);

CPLStringList words(const std::string& text);

/// A file in the folder of public test data, or an empty string if that is absent.
std::string shared_file(const std::string& name);

}  // namespace tilewright::test

#define REQUIRE_SHARED_DATA() \
    if (tilewright::test::shared_file("").empty()) GTEST_SKIP() << "../shared/data is absent"
