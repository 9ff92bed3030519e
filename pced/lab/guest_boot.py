"""Boots user-mode Linux on this machine's own files, for a kernel that has MPLS."""

import os
import shlex
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

import pced
from pced.lab.errors import LabError
from pced.lab.guest import GUEST, Guest
from pced.lab.guest_wire import INSIDE, OUTSIDE, READY
from pced.lab.host import search_path
from pced.lab.site import Site

KERNEL, MODULES = "linux.uml", Path("/usr/lib/uml/modules")
JOB = "kernel"
_MEMORY = "4G"  # only what is used is taken
_TIMEOUT = 90
# The kernel keeps its memory in a file that it maps executable. With a PID namespace of its own,
# the processes that stand for the guest's end with it, also after kill -9.
_START = """
ip link add outside type veth peer name inside && ip address add {outside}/30 dev outside &&
ip link set outside gso_max_segs 1 up && ip link set inside arp off up &&
mount -n -t tmpfs -o size={memory} memory "$0" && export TMPDIR="$0" && cd "$0" &&
exec unshare --pid --fork --kill-child "$@"
"""
# hostfs keeps nothing of a closed file. An overlay does, and takes bytecode too.
_INIT = """
set -e
export PATH={path}
mount -n -t proc proc /proc
mount -n -t sysfs sysfs /sys
mount -n -t tmpfs run /run
mkdir -p /run/frr /run/modules/lib /dev/pts /dev/shm
ln -s {modules} /run/modules/lib/modules
modprobe -d /run/modules -a overlay veth bridge ipv6 mpls_router mpls_iptunnel mpls_gso \\
    sch_ingress cls_flower act_police
for folder in {programs}; do
    layer=/run/layers/$((count += 1))
    mkdir -p $layer/upper $layer/work
    ln -s "$folder" $layer/lower
    mount -n -t overlay -o lowerdir=$layer/lower,upperdir=$layer/upper,workdir=$layer/work \\
        programs "$folder"
done
mount -n -t devpts devpts /dev/pts
ln -s /proc/self/fd /dev/fd
ln -s fd/0 /dev/stdin; ln -s fd/1 /dev/stdout; ln -s fd/2 /dev/stderr
mkdir -p {site}
mount -n -t hostfs -o {site} lab {site}
ip -batch - <<END
link set lo up
address add {inside}/30 dev vec0
link set vec0 up
END
{python} -P -m pced.lab.guest_server
"""


def has_mpls() -> bool:
    """Both parts must be there already: the first push would load a missing one."""
    if not Path("/proc/sys/net/mpls").is_dir():
        return False
    with suppress(OSError):
        return Path("/sys/module/mpls_iptunnel").exists() or (
            b" mpls_xmit" in Path("/proc/kallsyms").read_bytes()
        )
    return False


def check_guest() -> None:
    needs = {"user-mode-linux": KERNEL, "kmod": "modprobe"}
    if missing := [p for p, tool in needs.items() if not shutil.which(tool, path=search_path())]:
        raise LabError(
            f"this kernel has no MPLS; run `apt install {' '.join(missing)}` for a guest that has, "
            "or `modprobe -a mpls_router mpls_iptunnel`"
        )


def boot(site: Site) -> Guest:
    """Call it while the site is being built. The guest may write only in the site's folder."""
    check_guest()
    host = site.host(GUEST)
    host.create()
    (host.folder / "init").write_text(_init(site))
    start = _START.format(outside=OUTSIDE, memory=_MEMORY)
    process = host.spawn(
        JOB,
        # Each system call in the guest switches between two processes: far quicker on one CPU.
        *("taskset", "-c", str(_quietest_cpu())),
        *("sh", "-c", start, host.folder / "tmp"),
        *(KERNEL, f"mem={_MEMORY}", "uml_dir=.", "umid=guest", "quiet", "noreboot", "panic=-1"),
        *("root=/dev/root", "rootfstype=hostfs", "ro", "con=null", "ssl=null", "con0=null,fd:1"),
        "vec0:transport=raw,ifname=inside,gro=1",
        *("init=/bin/sh", "--", f'"{host.folder / "init"}"'),
    )
    guest, deadline = Guest(host.folder), time.monotonic() + _TIMEOUT
    while READY not in host.log(JOB).read_text(errors="replace"):
        if process.poll() is not None or time.monotonic() > deadline:
            raise LabError(f"the guest did not boot:\n{host.last_words(JOB)}")
        time.sleep(0.05)
    return guest


def _init(site: Site) -> str:
    roots = {Path(each).resolve() for each in ("/usr", sys.prefix, sys.base_prefix)}
    roots |= {Path(each).resolve() for each in pced.__path__}
    roots |= {Path(each).resolve() for each in sys.path if (Path(each) / "pcep").is_dir()}
    programs = sorted(root for root in roots if roots.isdisjoint(root.parents))
    return _INIT.format(
        path=shlex.quote(search_path()),
        modules=MODULES,
        programs=shlex.join(map(str, programs)),
        site=shlex.quote(str(site.folder)),
        inside=INSIDE,
        python=shlex.quote(sys.executable),
    )


def _quietest_cpu() -> int:
    def idle() -> dict[str, int]:
        rows = map(str.split, Path("/proc/stat").read_text().splitlines())
        return {row[0]: int(row[4]) for row in rows if row[0].startswith("cpu")}

    before = idle()
    time.sleep(0.1)
    after = idle()
    return max(os.sched_getaffinity(0), key=lambda n: after[f"cpu{n}"] - before[f"cpu{n}"])
