#include "autotest/support/tools.h"

#include <gdal_utils.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <filesystem>

#include "frmts/port/handle.h"

namespace tilewright::test {
namespace {

void CPL_STDCALL collect(CPLErr error_class, CPLErrorNum /*number*/, const char* message) {
    auto& messages = *static_cast<Messages*>(CPLGetErrorHandlerUserData());
    if (error_class >= CE_Warning) {
        (error_class == CE_Warning ? messages.warnings : messages.errors) +=
            std::string(message) + "\n";
    }
}

template <class Utility>
Outcome run_utility(const std::string& source, const Utility& utility) {
    const Messages messages;
    const GDALDatasetUniquePtr dataset(GDALDataset::Open(source.c_str(), GDAL_OF_VERBOSE_ERROR));
    GDALDatasetH handle = dataset.get();
    GDALDatasetH result = handle != nullptr ? utility(handle) : nullptr;
    if (result != nullptr) GDALClose(result);
    return {result == nullptr && messages.errors.empty() ? "it failed in silence" : messages.errors,
            messages.warnings};
}

}  // namespace

Messages::Messages() {
    CPLErrorReset();
    CPLPushErrorHandlerEx(collect, this);
}

Messages::~Messages() {
    CPLPopErrorHandler();
    CPLErrorReset();
}

CPLStringList words(const std::string& text) {
    // Single quotes keep a word together, which leaves double quotes free for JSON.
    CPLStringList list;
    std::string word;
    bool quoted = false;
    for (const char c : text + " ") {
        if (c == '\'') {
            quoted = !quoted;
        } else if (c != ' ' || quoted) {
            word += c;
        } else if (!word.empty()) {
            list.AddString(std::exchange(word, {}).c_str());
        }
    }
    return list;
}

Outcome run_translate(const std::string& source, const std::string& output,
                      const std::string& arguments) {
    const Handle<GDALTranslateOptions, GDALTranslateOptionsFree> options(
        GDALTranslateOptionsNew(words(arguments).List(), nullptr));
    return run_utility(source, [&](GDALDatasetH dataset) {
        return GDALTranslate(output.c_str(), dataset, options.get(), nullptr);
    });
}

Outcome run_warp(const std::string& source, const std::string& output,
                 const std::string& arguments) {
    const Handle<GDALWarpAppOptions, GDALWarpAppOptionsFree> options(
        GDALWarpAppOptionsNew(words(arguments).List(), nullptr));
    return run_utility(source, [&](GDALDatasetH dataset) {
        return GDALWarp(output.c_str(), nullptr, 1, &dataset, options.get(), nullptr);
    });
}

Outcome run_ogr2ogr(const std::string& source, const std::string& output,
                    const std::string& arguments) {
    const Handle<GDALVectorTranslateOptions, GDALVectorTranslateOptionsFree> options(
        GDALVectorTranslateOptionsNew(words(arguments).List(), nullptr));
    return run_utility(source, [&](GDALDatasetH dataset) {
        return GDALVectorTranslate(output.c_str(), nullptr, 1, &dataset, options.get(), nullptr);
    });
}

Exit shell(const std::string& command) {
    // Those that we did not build have leaks of their own.
    const bool needs_runtime = is_sanitized && !command.starts_with("node ") &&
                               command.find(" node ") == std::string::npos;
    const std::string preload =
        needs_runtime ? "export ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD='" SANITIZER_RUNTIME
                        " libstdc++.so.6'; "
                      : "";
    FILE* pipe = popen(("(" + preload + command + ") 2>&1").c_str(), "r");
    if (pipe == nullptr) throw std::runtime_error("cannot run " + command);
    Exit exit;
    std::array<char, 4096> buffer{};
    while (const std::size_t size = std::fread(buffer.data(), 1, buffer.size(), pipe)) {
        exit.output.append(buffer.data(), size);
    }
    exit.code = WEXITSTATUS(pclose(pipe));
    return exit;
}

Exit shell_without_plugin(const std::string& command) {
    return shell("export TILEWRIGHT_ENABLE=NO; " + command);
}

GDALDatasetUniquePtr open(const std::string& path, const std::string& options, unsigned flags) {
    GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), flags | GDAL_OF_VERBOSE_ERROR,
                                                   nullptr, words(options).List()));
    if (!dataset) throw std::runtime_error(CPLGetLastErrorMsg());
    return dataset;
}

std::string error_on_opening(const std::string& path, const std::string& options, unsigned flags) {
    const Messages messages;
    const GDALDatasetUniquePtr dataset(GDALDataset::Open(
        path.c_str(), flags | GDAL_OF_VERBOSE_ERROR, nullptr, words(options).List()));
    return dataset ? "it opened" : messages.errors;
}

void build_overviews(GDALDataset& dataset, const char* resampling, std::vector<int> factors) {
    if (GDALBuildOverviews(&dataset, resampling, static_cast<int>(factors.size()), factors.data(),
                           0, nullptr, nullptr, nullptr) != CE_None) {
        throw std::runtime_error(CPLGetLastErrorMsg());
    }
}

pid_t start_child(const std::function<void()>& work) {
    std::fflush(nullptr);
    const pid_t child = fork();
    if (child != 0) return child;
    try {
        work();
    } catch (const std::exception& error) {
        ADD_FAILURE() << error.what();
    }
    std::fflush(nullptr);
    _exit(testing::Test::HasFailure() ? 1 : 0);
}

int wait_for(pid_t child) {
    int status = 0;
    waitpid(child, &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

std::string shared_file(const std::string& name) {
    const std::string folder = SOURCE_FOLDER "/../shared/data/";
    if (std::filesystem::exists(folder)) return folder + name;
    if (std::string(CPLGetConfigOption("CI", "")) == "true" &&
        std::string(CPLGetConfigOption("TILEWRIGHT_TEST_DATA", "")) != "optional") {
        ADD_FAILURE() << folder << " must exist in CI";
    }
    return "";
}

}  // namespace tilewright::test
