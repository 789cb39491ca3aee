# shellcheck shell=bash
# Other Debian releases and architectures, each in a folder. Their packages come from this system's
# own source, and its apt fetches them and checks their signatures.
# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

package_source() {
    need root
    [ -n "$(apt-get indextargets)" ] || as_root apt-get update -qq >&2
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' 'Created-By: Packages' 'Origin: Debian' |
        grep -v security | sed -n 1p
}

# fetch_packages FOLDER SUITE ARCHITECTURE PACKAGE...: those that the system in FOLDER lacks, with all
# that they depend on, go to FOLDER/var/cache/fetch.
fetch_packages() (
    # apt downloads as a user of its own, who cannot reach into a home folder.
    state=$(mktemp -d /var/tmp/tilewright-XXXXXX)
    trap 'rm -rf "$state"' EXIT
    chmod 755 "$state"
    mkdir -p "$state"/{lists,archives}/partial "$state/none" "$1/var/lib/dpkg" "$1/var/cache/fetch"
    touch "$1/var/lib/dpkg/status"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(package_source) $2 main" \
        >"$state/sources.list"
    apt=(apt-get -qq -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts="$state/none"
        -o Dir::State="$state" -o Dir::State::status="$1/var/lib/dpkg/status" -o Dir::Cache="$state"
        -o APT::Architecture="$3" -o APT::Architectures="$3")
    "${apt[@]}" update >&2
    "${apt[@]}" install -y --download-only --no-install-recommends "${@:4}" >&2
    mv "$state"/archives/*.deb "$1/var/cache/fetch/"
)

# make_root SUITE FOLDER: a minimal Debian system.
make_root() {
    [ ! -e "$2/.complete" ] || return 0
    echo "Making a Debian $1 root in $2" >&2
    local source
    source=$(package_source)
    rm -rf "$2"
    mkdir -p "$2"
    # An older debootstrap has no script by the name of a newer suite. They all use that of sid.
    debootstrap --variant=minbase "$1" "$2" "$source" /usr/share/debootstrap/scripts/sid >/dev/null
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
            TILEWRIGHT_TEST_DATA="$4" DEBIAN_FRONTEND=noninteractive bash -euc "$2"' \
        sh "$1" "$2" "${CI:-}" "${TILEWRIGHT_TEST_DATA:-}"
}

# prepare_root SUITE GROUP...: $cache/SUITE gets the groups of packages, and the working tree as
# /src/tilewright. The build folder stays, so that a second run is quick.
prepare_root() {
    local root=$cache/$1 missing
    make_root "$1" "$root"
    # shellcheck disable=SC2016
    mapfile -t missing < <(packages_of "${@:2}" | grep -vxFf <(dpkg-query --admindir="$root/var/lib/dpkg" -W \
        -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p'))
    if [ ${#missing[@]} -gt 0 ]; then
        echo "Installing in $1: ${missing[*]}" >&2
        fetch_packages "$root" "$1" "$(dpkg --print-architecture)" "${missing[@]}"
        # A root that is left half made by a power cut is simply made again, so dpkg need not sync.
        in_root "$root" 'apt-get install -y -qq --no-install-recommends -o Dpkg::Options::=--force-unsafe-io \
            /var/cache/fetch/*.deb >/dev/null && rm /var/cache/fetch/*.deb'
    fi

    mkdir -p "$root/src/tilewright"
    find "$root/src/tilewright" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
    tar -C "$top" --exclude=./build --exclude=./.git --exclude=./scripts/eslint -c . | tar -C "$root/src/tilewright" -x
    rm -rf "$root/src/shared"
    [ ! -d "$top/../shared" ] || cp -r "$top/../shared" "$root/src/"
}
