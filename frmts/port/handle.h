// Ownership of the handles that C libraries give out.
#pragma once

#include <memory>

namespace tilewright {

template <auto release>
struct Releaser {
    template <class T>
    void operator()(T* handle) const {
        release(handle);
    }
};

/// A unique_ptr that hands its pointer to the function `release`.
template <class T, auto release>
using Handle = std::unique_ptr<T, Releaser<release>>;

}  // namespace tilewright
