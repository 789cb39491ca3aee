#include "autotest/support/faults.h"

#include <dlfcn.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstring>

namespace tilewright::test {
namespace {

std::atomic<bool> armed = false;
std::atomic<int> countdown = 0;
std::array<char, 4096> watched{};

bool strikes(const char* path) {
    if (!armed || std::strncmp(path, watched.data(), std::strlen(watched.data())) != 0 ||
        --countdown != 0) {
        return false;
    }
    errno = ENOSPC;
    return true;
}

bool strikes(int descriptor) {
    if (!armed) return false;
    std::array<char, 4096> path{};
    return readlink(("/proc/self/fd/" + std::to_string(descriptor)).c_str(), path.data(),
                    path.size() - 1) > 0 &&
           strikes(path.data());
}

template <class Function>
Function* real(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

}  // namespace

FailingWrite::FailingWrite(const std::string& folder, int nth) {
    std::snprintf(watched.data(), watched.size(), "%s", folder.c_str());
    countdown = nth;
    armed = true;
}

FailingWrite::~FailingWrite() {
    armed = false;
}

bool FailingWrite::has_struck() {
    return countdown <= 0;
}

// Older GDALs write through stdio, and newer ones and SQLite through descriptors. The labels give
// these the library's names.
// NOLINTBEGIN(bugprone-macro-parentheses): two of the arguments are lists in parentheses.
#define STAND_IN(name, failure, what, parameters, arguments)                                    \
    __attribute__((visibility("default"))) decltype(failure) failing_##name parameters __asm__( \
        #name);                                                                                 \
    decltype(failure) failing_##name parameters {                                               \
        static const auto next = real<decltype(failure) parameters>(#name);                     \
        return armed && strikes(what) ? (failure) : next arguments;                             \
    }
// NOLINTEND(bugprone-macro-parentheses)

STAND_IN(fwrite, 0UL, fileno(file),
         (const void* data, std::size_t size, std::size_t count, FILE* file),
         (data, size, count, file))
STAND_IN(fflush, EOF, file == nullptr ? -1 : fileno(file), (FILE * file), (file))
STAND_IN(write, -1L, file, (int file, const void* data, std::size_t size), (file, data, size))
STAND_IN(pwrite64, -1L, file, (int file, const void* data, std::size_t size, off64_t offset),
         (file, data, size, offset))
STAND_IN(fsync, -1, file, (int file), (file))
STAND_IN(fdatasync, -1, file, (int file), (file))
STAND_IN(rename, -1, to, (const char* from, const char* to), (from, to))

}  // namespace tilewright::test
