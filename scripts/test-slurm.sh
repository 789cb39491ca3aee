#!/usr/bin/env bash
# Runs the Slurm recipe of docs/scaling.md on a real Slurm of one node, and compares its archive with
# that of a single run. Slurm is unpacked, not installed, so no service starts. Its daemons have
# namespaces of their own, with no network but loopback, and end with this script.
set -euo pipefail
# shellcheck source=scripts/roots.sh
. "$(dirname "${BASH_SOURCE[0]}")/roots.sh"

unpacked=$cache/slurm

# With the libraries that this system lacks.
unpack_slurm() {
    [ ! -e "$unpacked/.complete" ] || return 0
    local names deb program
    mapfile -t names < <(packages_of slurm)
    rm -rf "$unpacked"
    mkdir -p "$unpacked/var/lib/dpkg" "$unpacked/usr"
    cp /var/lib/dpkg/status "$unpacked/var/lib/dpkg/"
    # shellcheck disable=SC1091
    fetch_packages "$unpacked" "$(. /etc/os-release && echo "$VERSION_CODENAME")" \
        "$(dpkg --print-architecture)" --reinstall "${names[@]}"
    for deb in "$unpacked"/var/cache/fetch/*.deb; do dpkg-deb -x "$deb" "$unpacked"; done
    # Installing would make these links, as alternatives.
    for program in "$unpacked"/usr/sbin/*-wlm; do
        [ ! -e "$program" ] || ln -s "${program##*/}" "${program%-wlm}"
    done
    rm -r "${unpacked:?}/var"
    touch "$unpacked/.complete"
}

# wait_until SECONDS COMMAND...
wait_until() {
    local end=$((SECONDS + $1))
    until "${@:2}"; do
        [ $SECONDS -lt $end ] || { echo "Gave up waiting for: ${*:2}" >&2 && return 1; }
        sleep 0.5
    done
}

node_is_idle() { [ "$(sinfo --noheader --format %T 2>/dev/null)" = idle ]; }

# A job whose dependency has failed would stay in the queue, so kill_invalid_depend is set below.
queue_is_empty() { local jobs && jobs=$(squeue --noheader) && [ -z "$jobs" ]; }

start_slurm() {
    # Slurm looks for its plugins and for slurmstepd under /usr.
    mount -t overlay overlay -o "lowerdir=$unpacked/usr:/usr" /usr
    # It is to leave this machine's control groups alone.
    mount -t tmpfs -o ro tmpfs /sys/fs/cgroup
    ip link set lo up
    # Slurm resolves addresses only for a family in which there is one other than 127.0.0.1.
    ip address add 127.0.0.2/8 dev lo
    hostname localhost

    mkdir "$work"/{controller,node}
    export SLURM_CONF=$work/slurm.conf
    echo CgroupPlugin=cgroup/v1 >"$work/cgroup.conf"
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/controller
SlurmdSpoolDir=$work/node
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
DependencyParameters=kill_invalid_depend
JobCompType=jobcomp/filetxt
JobCompLoc=$work/jobs.txt
$(slurmd -C | sed -n 1p) NodeAddr=127.0.0.1
PartitionName=all Nodes=ALL Default=YES
END
    mungekey --keyfile "$work/munge.key"
    munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" \
        --pid-file "$work/munged.pid" --seed-file "$work/munge.seed" >"$work/munged.log" 2>&1 &
    wait_until 20 test -S "$work/munge.socket"
    slurmctld -D >"$work/slurmctld.log" 2>&1 &
    slurmd -D >"$work/slurmd.log" 2>&1 &
    wait_until 60 node_is_idle
}

try_recipe() {
    mkdir "$work/job"
    cd "$work/job"
    /usr/bin/python3 - <<'END'
import numpy
from osgeo import gdal_array

y, x = numpy.mgrid[:3000, :4000]
gdal_array.SaveArray(numpy.uint8([x // 16, y // 12, (x ^ y) & 255]), "ortho.tif")
END
    gdal_translate -q -a_srs EPSG:32632 -a_ullr 500000 5003000 504000 5000000 ortho.tif ortho.vrt
    # The metadata has the name of the file.
    mkdir single
    gdal_translate -q ortho.vrt single/ortho.pmtiles

    # shellcheck disable=SC2016
    bash -euc "$(sed -n '/^## Slurm/,/^## /p' "$top/docs/scaling.md" | sed -n '/^```sh/,/^```$/{/^```/!p}')"
    wait_until 600 queue_is_empty
    local parts=(part*.pmtiles) completed
    completed=$(grep -c JobState=COMPLETED "$work/jobs.txt")
    echo "$(sinfo --version) completed $completed jobs, which made ${#parts[@]} shards."
    [ "$completed" = $((${#parts[@]} + 1)) ]
    tilewright verify --deep ortho.pmtiles
    tilewright diff single/ortho.pmtiles ortho.pmtiles
    echo "The recipe gives the same archive as a single run."
}

if [ "${1:-}" = --inside ]; then
    work=$2
    start_slurm
    try_recipe
    exit
fi

need test namespaces
use_plugin
unpack_slurm
work=$(mktemp -d /tmp/tilewright-slurm-XXXXXX)
trap 'rm -rf "$work"' EXIT
# munged refuses a socket that other users cannot reach.
chmod 755 "$work"
unshare --mount --net --uts --pid --fork --kill-child --mount-proc "$0" --inside "$work" || {
    tail -n 15 "$work"/*.log >&2
    find "$work" -name 'slurm-*.out' -exec grep -H ERROR {} + >&2
    exit 1
}
