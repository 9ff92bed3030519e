"""Stock FRR routers in network namespaces, for as long as a `with Lab() as lab` block runs."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

DAEMONS = Path("/usr/lib/frr")
COMMAND_TIMEOUT = 60
# `ip netns exec` keeps mounts private, so each host has its own FRR folders and the machine's
# stay untouched. FRR's -N option would not do: ospfd writes a state file outside that folder.
_WITH_OWN_FOLDERS = (
    'mount --bind "$0/run" /var/run/frr && mount --bind "$0/etc" /etc/frr && exec "$@"'
)
_DAEMON_OPTIONS = {"pathd": ["-M", "pathd_pcep"]}


def unavailable(reason):
    """Skips the test, except in CI, where nothing may go untested."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def require_tools(*tools):
    for tool in tools:
        if not shutil.which(tool):
            unavailable(f"needs {tool}")


def wait_until(condition, what, timeout=60):
    """Returns the first true value of `condition()`. An AssertionError counts as not yet."""
    deadline = time.monotonic() + timeout
    while True:
        failure = None
        try:
            if result := condition():
                return result
        except AssertionError as error:
            failure = error
        if time.monotonic() > deadline:
            raise AssertionError(f"no {what} after {timeout} s") from failure
        time.sleep(0.2)


def _run(*command):
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=COMMAND_TIMEOUT
    )
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def _stop(process):
    """Ends a process and whatever it started, which share its process group."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGTERM)
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class Lab:
    def __enter__(self):
        if os.geteuid() != 0:
            unavailable("needs root, to make network namespaces")
        require_tools("ip", "tcpdump", "vtysh", str(DAEMONS / "zebra"), str(DAEMONS / "ospfd"))
        os.makedirs("/var/run/frr", exist_ok=True)  # FRR's own, absent until it first runs
        self._prefix = f"pced-test-{secrets.token_hex(4)}"
        self._cleanup = ExitStack()
        self.logs = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(self._prefix)))
        return self

    def __exit__(self, failure, *_):
        with self._cleanup:
            if failure:
                self.print_logs()

    def print_logs(self):
        for log in sorted(self.logs.glob("*.log")):
            print(f"--- {log.name}\n{log.read_text(errors='replace')[-4000:]}")

    def host(self, name, loopback=None):
        """A namespace. `start_frr` makes a router of it."""
        namespace = f"{self._prefix}-{name}"
        try:
            _run("ip", "netns", "add", namespace)
        except AssertionError as error:
            unavailable(f"cannot make a network namespace: {error}")
        self._cleanup.callback(_run, "ip", "netns", "delete", namespace)
        host = Host(name, namespace, self.logs, self._cleanup)
        host.bring_up("lo", loopback and f"{loopback}/32")
        return host

    def link(self, one, other):
        """Joins two ends, each (host, interface, address with its length or None)."""
        (host, interface, _), (peer, peer_interface, _) = one, other
        far = "peer", "name", peer_interface, "netns", peer.namespace
        host.run("ip", "link", "add", "name", interface, "type", "veth", *far)
        for host, interface, address in one, other:
            host.bring_up(interface, address)

    def lan(self, name, *ends):
        """Joins any number of ends by a bridge in a namespace of its own."""
        switch = self.host(name)
        switch.run("ip", "link", "add", "name", "bridge0", "type", "bridge", "mcast_snooping", "0")
        switch.bring_up("bridge0")
        for number, end in enumerate(ends):
            self.link(end, (switch, f"port{number}", None))
            switch.run("ip", "link", "set", f"port{number}", "master", "bridge0")


class Host:
    def __init__(self, name, namespace, logs, cleanup):
        self.name = name
        self.namespace = namespace
        self.daemons = {}
        self._logs = logs
        self._cleanup = cleanup
        self._folder = logs / name
        for folder in self._folder / "run", self._folder / "etc":
            folder.mkdir(parents=True)
            shutil.chown(folder, "frr", "frr")
        (self._folder / "etc" / "vtysh.conf").touch()

    def inside(self, *command):
        """The command line that runs a command on this host."""
        enter = "ip", "netns", "exec", self.namespace, "sh", "-c", _WITH_OWN_FOLDERS, self._folder
        return [str(word) for word in (*enter, *command)]

    def run(self, *command):
        """The output of a command that must succeed."""
        return _run(*self.inside(*command))

    def spawn(self, *command, **options):
        """Starts a process that ends with the lab. Its output is in the file `process.log`."""
        prefix = f"{self.name}-{Path(command[0]).name}-"
        with tempfile.NamedTemporaryFile(
            dir=self._logs, prefix=prefix, suffix=".log", delete=False
        ) as log:
            process = subprocess.Popen(
                self.inside(*command),
                **{"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **options},
                start_new_session=True,
            )
        self._cleanup.callback(_stop, process)
        process.log = Path(log.name)
        return process

    def bring_up(self, interface, address=None):
        if address:
            self.run("ip", "address", "add", address, "dev", interface)
        self.run("ip", "link", "set", interface, "up")

    def capture(self, interface, path, expression="ip proto 89"):
        """Writes each packet to `path` as it passes. Call it before `start_frr` to see all LSAs."""
        # Through stdout, since tcpdump drops the right to write where the test can.
        command = "tcpdump", "-i", interface, "--immediate-mode", "-U", "-w", "-", expression
        with open(path, "wb") as file:
            process = self.spawn(*command, stdout=file)
        wait_until(lambda: "listening on" in process.log.read_text(), "capture")
        return path

    def start_frr(self, config, daemons=("ospfd",)):
        """Starts zebra and the daemons, then loads the configuration."""
        for daemon in "zebra", *daemons:
            options = "-P", "0", "-f", os.devnull, "--log", "stdout"
            process = self.spawn(DAEMONS / daemon, *options, *_DAEMON_OPTIONS.get(daemon, ()))
            self.daemons[daemon] = process
            # FRR keeps a crash log here, and leaves it behind when it is killed.
            scratch = f"/var/tmp/frr/{daemon}.{process.pid}"
            self._cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
            self._cleanup.callback(_stop, process)
            wait_until((self._folder / "run" / f"{daemon}.vty").exists, f"{daemon} on {self.name}")
        self.configure(config)

    def configure(self, config):
        path = self._folder / "loaded.conf"
        path.write_text(config)
        self.run("vtysh", "-f", path)

    def vtysh(self, *commands):
        arguments = [word for command in commands for word in ("-c", command)]
        return self.run("vtysh", *arguments)
