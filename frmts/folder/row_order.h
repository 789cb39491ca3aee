// Working out which way the rows of a tile folder count.
#pragma once

#include "frmts/folder/description.h"
#include "frmts/folder/tree.h"

namespace tilewright::folder {

/// `asked` wins unless it is Auto, with a warning if the folder says otherwise. Throws a UsageError
/// if nothing settles the order, or if the signs disagree.
Scheme find_scheme(const Tree& tree, const Description& description, Scheme asked);

/// A tiler describes only its latest run into a folder. The result holds the earlier tiles too.
Bounds widened_to_tiles(const Bounds& bounds, const Tree& tree, Scheme scheme);

}  // namespace tilewright::folder
