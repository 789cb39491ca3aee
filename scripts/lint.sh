#!/usr/bin/env bash
# Checks the format and style of all code, tests included. Given a Debian suite, it checks only the
# code that depends on GDAL's version, with the headers of that suite's GDAL.
set -euo pipefail
# shellcheck source=scripts/roots.sh
. "$(dirname "${BASH_SOURCE[0]}")/roots.sh"

# tidy ARGUMENTS_OF_RUN_CLANG_TIDY...
tidy() {
    cmake --preset lint >/dev/null
    run-clang-tidy -quiet -p build/lint -j "$(nproc)" -extra-arg=-Wno-unknown-warning-option "$@" 2>&1 |
        sed -E '/^clang-tidy|warnings? generated\.$/d'
}

need build test lint windows
cd "$top"
if [ $# -gt 0 ]; then
    prepare_root "$1" build
    # The driver, which is built on gdal_versions.h, and the tests of what newer versions add.
    tidy "-extra-arg-before=-isystem$cache/$1/usr/include/gdal" 'gdal_Tilewright\.dir' 'tilewright_test\.dir.*unity_versions'
    echo "The code for the GDAL of $1 is in order."
    exit
fi

find frmts alg driver apps autotest -name node_modules -prune -o \( -name '*.cpp' -o -name '*.h' \) -print0 |
    xargs -0 clang-format --dry-run --Werror
shellcheck -x run .ci/run scripts/*.sh autotest/bench/*.sh
shellcheck --shell=bash apps/tilewright/completion.bash
/usr/bin/python3 -m flake8 apps autotest packaging scripts
/usr/bin/python3 -m mypy apps/tilewright_dask autotest/bench packaging scripts
need_node_modules scripts/eslint
scripts/eslint/node_modules/.bin/eslint --config scripts/eslint/eslint.config.js .
/usr/bin/python3 -B scripts/check_layout.py

# The code for Windows is at least compiled.
x86_64-w64-mingw32-g++-posix -std=c++20 -Wall -Wextra -Werror -DNOMINMAX -I. -c -o /dev/null \
    frmts/port/platform.cpp

tidy
clang-tidy -quiet frmts/image/avif_absent.cpp -- -std=c++20 -I. 2>/dev/null
echo "Format and style are in order."
