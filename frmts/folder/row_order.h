// Working out which way the rows of a tile folder count.
#pragma once

#include "frmts/folder/description.h"
#include "frmts/folder/tree.h"

namespace tilewright::folder {

/// `asked` wins unless it is Auto, with a warning if the folder says otherwise. Throws a UsageError
/// if nothing settles the order, or if the signs disagree.
Scheme find_scheme(const Tree& tree, const Description& description, Scheme asked);

}  // namespace tilewright::folder
