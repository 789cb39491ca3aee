#!/usr/bin/env bash
# Checks the format and style of all code, tests included.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

need build test lint
cd "$top"
find frmts alg driver apps autotest -name node_modules -prune -o \( -name '*.cpp' -o -name '*.h' \) -print0 |
    xargs -0 clang-format --dry-run --Werror
shellcheck -x run .ci/run scripts/*.sh autotest/bench/*.sh
/usr/bin/python3 -m flake8 apps autotest
/usr/bin/python3 -m mypy apps/tilewright_dask autotest/bench

if grep -rnE '#include "(alg|driver|apps)/' frmts || grep -rnE '#include "(driver|apps)/' alg; then
    echo "Includes must point from driver and apps to alg, and from alg to frmts." >&2
    exit 1
fi

cmake --preset lint >/dev/null
run-clang-tidy -quiet -p build/lint -j "$(nproc)" -extra-arg=-Wno-unknown-warning-option 2>&1 |
    sed -E '/^clang-tidy|warnings? generated\.$/d'
clang-tidy -quiet frmts/image/avif_absent.cpp -- -std=c++20 -I. 2>/dev/null
echo "Format and style are in order."
