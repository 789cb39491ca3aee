// A library to preload. It appends the CPU seconds of each thread, as the thread ends, to the file
// that THREAD_TIMES names. The first thread's line starts with "caller", and the others' "worker".
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <memory>

namespace {

void report(const char* role) {
    timespec used{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    const char* path = std::getenv("THREAD_TIMES");
    if (path == nullptr) return;
    const int file = open(path, O_WRONLY | O_APPEND | O_CREAT, 0644);
    dprintf(file, "%s %ld.%09ld\n", role, used.tv_sec, used.tv_nsec);
    close(file);
}

struct Start {
    void* (*routine)(void*);
    void* argument;
};

void* run_and_report(void* opaque) {
    const std::unique_ptr<Start> start(static_cast<Start*>(opaque));
    void* result = start->routine(start->argument);
    report("worker");
    return result;
}

[[gnu::destructor]] void report_caller() {
    report("caller");
}

}  // namespace

/// It has the symbol of the C library's function, and so stands in for that.
[[gnu::visibility("default")]] int start_thread(pthread_t* thread, const pthread_attr_t* attributes,
                                                void* (*routine)(void*),
                                                void* argument) __asm__("pthread_create");

int start_thread(pthread_t* thread, const pthread_attr_t* attributes, void* (*routine)(void*),
                 void* argument) {
    static const auto create =
        reinterpret_cast<decltype(&pthread_create)>(dlsym(RTLD_NEXT, "pthread_create"));
    return create(thread, attributes, run_and_report, new Start{routine, argument});
}
