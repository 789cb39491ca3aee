// What the fuzz targets share. Each defines fuzz(), in which an Error is a correct refusal.
#pragma once

#include "frmts/port/bytes.h"
#include "frmts/port/error.h"

namespace tilewright {

void fuzz(ByteView input);

}  // namespace tilewright

// NOLINTNEXTLINE(misc-definitions-in-headers, readability-identifier-naming): one for each program
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const tilewright::QuietErrors quiet;
    try {
        tilewright::fuzz({data, size});
    } catch (const tilewright::Error&) {
        return 0;
    }
    return 0;
}
