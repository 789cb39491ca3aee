// The header, the directories, and walking them.
#include "autotest/fuzz/fuzz.h"
#include "frmts/pmtiles/check.h"
#include "frmts/pmtiles/reader.h"

void tilewright::fuzz(ByteView input) {
    const char* path = "/vsimem/fuzz.pmtiles";
    VSIFCloseL(VSIFileFromMemBuffer(path, const_cast<GByte*>(input.data()), input.size(), FALSE));
    Findings findings;
    pmtiles::check(path, findings);
    pmtiles::Reader reader(path);
    reader.sample();
    for (const int zoom : reader.zooms()) {
        const auto cursor = reader.scan(reader.extent(zoom).value());
        for (int runs = 0; runs < 100 && cursor->next(); ++runs) {
        }
    }
}
