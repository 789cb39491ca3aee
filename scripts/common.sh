# shellcheck shell=bash
# What ./run and the scripts beside this share. Set-up talks on the standard error stream, so that
# the output of a command stays its own.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# For what is large and does not depend on the source: benchmark data and Debian roots.
# shellcheck disable=SC2034
cache=${TILEWRIGHT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/tilewright}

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

# need GROUP...: the groups of cmake/debian-packages.txt.
need() {
    local packages=() group
    for group in "$@"; do
        read -ra packages -d '' < <(sed -n "s/^$group://p" "$top/cmake/debian-packages.txt") || true
        install_missing "${packages[@]}"
    done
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

# make_root SUITE FOLDER: a minimal Debian system, from this machine's own package source.
make_root() {
    [ ! -e "$2/.complete" ] || return 0
    need root
    local mirror
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' 'Origin: Debian' |
        grep -v security | sed -n 1p)
    mkdir -p "$2"
    debootstrap --variant=minbase "$1" "$2" ${mirror:+"$mirror"} >/dev/null
    cp /etc/resolv.conf /etc/hosts "$2/etc/"
    # Packages must not start their services in there.
    printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$2/usr/sbin/policy-rc.d"
    touch "$2/.complete"
}

# in_root FOLDER SCRIPT: its mounts are private, and go with the process.
in_root() {
    # shellcheck disable=SC2016
    unshare --mount sh -c 'mount -t proc proc "$1/proc" && mount --rbind /dev "$1/dev" &&
        exec chroot "$1" env -i HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 CI="$3" \
            DEBIAN_FRONTEND=noninteractive bash -euc "$2"' sh "$1" "$2" "${CI:-}"
}
