"""Bounds what the LSPs that routers report can hold."""

import pcep
from pced.lsp.service import Lsps
from pced.speaker.backlog import size_of
from pced.speaker.reports import name_of
from pced.speaker.router_session import RouterSession

SMALL = 256  # bytes. The number of LSPs bounds these well enough.
MAX_BYTES = 32 * 2**20  # of one router's larger reports


class ReportQuota:
    def __init__(self, router: RouterSession, lsps: Lsps) -> None:
        self._router, self._lsps = router, lsps
        self._large: dict[int, int] = {}  # by PLSP-ID
        self._bytes = 0

    def excess(self, message: pcep.PCRpt, size: int, max_lsps: int) -> str | None:
        """Counts the message in, and names the limit that it passes."""
        for report in message.reports:
            id = report.lsp.plsp_id
            if report.lsp.remove:
                self._bytes -= self._large.pop(id, 0)
            elif size > SMALL:
                own = size_of(pcep.PCRpt((report,))) if message.reports[1:] else size
                # A later report may leave out what an earlier one said, which is then kept.
                if own > max(SMALL, before := self._large.get(id, 0)):
                    self._large[id], self._bytes = own, self._bytes + own - before
        if self._bytes > MAX_BYTES:
            return f"its reports pass the limit of {MAX_BYTES >> 20} MiB"
        room = max(0, max_lsps - len(self._lsps.plant.lsps))
        if room < len(message.reports) and room < sum(map(self._is_new, message.reports)):
            return f"the daemon has room for {max_lsps:,} LSPs; raise pcep.max_lsps"
        return None

    def _is_new(self, report: pcep.Report) -> bool:
        """A router that comes back may report again what is still kept for it."""
        lsp = report.lsp
        if lsp.remove or not lsp.plsp_id or self._router.has(lsp.plsp_id):
            return False
        return not self._lsps.reported.expects(self._router.address, name_of(lsp))
