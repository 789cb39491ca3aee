// Decoding a UTFGrid, and looking up its corners.
#include "autotest/fuzz/fuzz.h"
#include "frmts/utfgrid/grid.h"

void tilewright::fuzz(ByteView input) {
    const utfgrid::Grid grid = utfgrid::decode(input);
    grid.key_at(0, 0);
    grid.key_at(0.9999, 0.9999);
}
