#!/usr/bin/env bash
# Builds the working tree against GDAL 3.10 in a Debian 13 root, and runs the tests and QGIS there.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

root=$cache/debian13
make_root trixie "$root"
need_node_modules autotest/node

# The build folder stays, so that a second run is quick.
mkdir -p "$root/src/tilewright" "$root/src/shared"
find "$root/src/tilewright" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
tar -C "$top" --exclude=./build --exclude=./.git -c . | tar -C "$root/src/tilewright" -x
[ ! -d "$top/../shared/data" ] || cp -r "$top/../shared/data" "$root/src/shared/"

in_root "$root" "cd /src/tilewright; ./run test ${*@Q}; ./run test-clients qgis"
