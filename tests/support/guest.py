"""A bare user-mode Linux guest, whose kernel has MPLS.

It sees this machine's files, read-only but for `guest.folder`, and keeps programs and pced's
sources as they were when it first read them.
"""

import tempfile
from contextlib import contextmanager
from pathlib import Path

from pced.lab.errors import LabError
from pced.lab.guest_boot import boot, check_guest
from pced.lab.host import search_path
from pced.lab.site import Site
from tests.support.command import environment
from tests.support.frr import require_lab, unavailable


def require_guest():
    require_lab()
    try:
        check_guest()
    except LabError as error:
        unavailable(str(error))


class BareGuest:
    def __init__(self, guest, site):
        self._guest, self.site, self.folder = guest, site, site.folder

    def run(self, *command, input="", status=0, timeout=120):
        """The finished process, which must have this exit status unless that is None."""
        variables = environment(PATH=search_path(), TMPDIR="/run")
        done = self._guest.run(list(map(str, command)), variables, input, timeout=timeout)
        assert status in (None, done.returncode), done.stdout + done.stderr
        return done

    def sh(self, script, **options):
        return self.run("sh", "-ec", script, **options).stdout

    def spawn(self, log, *command):
        """The guest's ID of a process that runs on. Its output goes to `folder / log`."""
        variables, path = environment(PATH=search_path()), str(self.folder / log)
        words = list(map(str, command))
        return self._guest.call("spawn", command=words, env=variables, out=path, log=path)


@contextmanager
def running_guest():
    require_guest()
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder) / "guest")
        try:
            with site.building({}):
                guest = boot(site)
            yield BareGuest(guest, site)
        finally:
            site.remove()
