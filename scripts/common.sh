# shellcheck shell=bash
# What ./run and the scripts beside this share. Set-up talks on the standard error stream, so that
# the output of a command stays its own.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# For what is large and does not depend on the source: benchmark data and Debian roots.
# shellcheck disable=SC2034
cache=${TILEWRIGHT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/tilewright}

# The map page of `tilewright serve`, whose MapLibre GL JS comes from npm.
# shellcheck disable=SC2034
web=apps/tilewright/web

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

install_missing() {
    # On other systems the libraries are the user's to install; CMake names what it cannot find.
    command -v dpkg-query >/dev/null || return 0
    local missing=() package
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing: ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# packages_of GROUP...: the groups of cmake/debian-packages.txt.
packages_of() {
    local group
    for group in "$@"; do sed -n "s/^$group://p" "$top/cmake/debian-packages.txt"; done | xargs -n 1
}

need() {
    local packages
    mapfile -t packages < <(packages_of "$@")
    install_missing "${packages[@]}"
}

need_node_modules() {
    command -v node >/dev/null || install_missing nodejs
    [ "$top/$1/node_modules/.package-lock.json" -nt "$top/$1/package-lock.json" ] && return
    command -v npm >/dev/null || install_missing npm
    (cd "$top/$1" && npm ci --silent --no-audit --no-fund --ignore-scripts >&2)
}

# build PRESET WITH_TESTS [TARGET...]. Once the tests are configured, they stay so.
build() {
    local folder=$top/build/$1 werror=OFF tests=$2
    [ "${CI:-}" != true ] || werror=ON
    export CCACHE_BASEDIR=$top
    ! grep -qsx 'BUILD_TESTING:BOOL=ON' "$folder/CMakeCache.txt" || tests=ON
    if [ ! -e "$folder/build.ninja" ] ||
        [ "$(grep -cxE "BUILD_TESTING:BOOL=$tests|TILEWRIGHT_WERROR:BOOL=$werror" "$folder/CMakeCache.txt")" != 2 ]; then
        cmake -S "$top" --preset "$1" -DBUILD_TESTING="$tests" -DTILEWRIGHT_WERROR=$werror >/dev/null
    fi
    ninja -C "$folder" -j "$(nproc)" "${@:3}" |
        sed -E '/^ninja: (Entering directory|no work)|Re-checking globbed/d' >&2
}

use_plugin() {
    need build
    build release OFF gdal_Tilewright tilewright
    # Setting the variable hides GDAL's own plugin folder, so that is named again.
    local usual
    usual=$(pkg-config --variable=libdir gdal)/gdalplugins
    export GDAL_DRIVER_PATH=$top/build/release/gdalplugins:${GDAL_DRIVER_PATH:-$usual}
    export PATH=$top/build/release/bin:$PATH
    export PYTHONPATH=$top/apps${PYTHONPATH:+:$PYTHONPATH}
}
