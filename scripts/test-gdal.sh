#!/usr/bin/env bash
# Builds the working tree in a root of another Debian release, with its GDAL and its compiler, and
# runs the tests there. With --clients it also tries QGIS, GeoPandas and the package.
# Usage: test-gdal.sh SUITE [--clients] [CTEST_ARGS...]
set -euo pipefail
# shellcheck source=scripts/roots.sh
. "$(dirname "${BASH_SOURCE[0]}")/roots.sh"

suite=${1:?usage: ./run test-gdal forky|trixie [--clients] [CTEST_ARGS...]}
shift
groups=(build test node)
clients=
if [ "${1:-}" = --clients ]; then
    shift
    groups+=(clients qgis package)
    need_node_modules "$web"
    # Debian has pyarrow from forky on.
    if [ "$suite" != trixie ]; then
        groups+=(geopandas)
        clients='./run test-clients geopandas;'
    fi
    # shellcheck disable=SC2016
    clients+='./run test-clients qgis
        rm -f build/tilewright_*.deb
        ./run package
        dpkg -i build/tilewright_*.deb
        trap "dpkg -r tilewright" EXIT
        python3 -B packaging/smoke_test.py'
fi

need_node_modules autotest/node
prepare_root "$suite" "${groups[@]}"
in_root "$cache/$suite" "cd /src/tilewright
    gdalinfo --version
    ./run test ${*@Q}
    $clients"
