"""A stateful router whose every message a test decides."""

import pcep
from tests.support.daemons import until

SR = (pcep.PathSetupType(pcep.SetupType.SR),)


def labels(item):
    return [hop.label for hop in item.ero.subobjects]


def hops(item):
    return [hop.address for hop in item.ero.subobjects]


def stack(*labels):
    return pcep.Ero(tuple(map(pcep.SrHop.from_label, labels)))


def group(id=1, **terms):
    tlvs = (pcep.DisjointnessConfiguration(**{"link": True, "strict": True, **terms}),)
    return pcep.Association(pcep.AssociationType.DISJOINT, id, "192.0.2.1", tlvs=tlvs)


class StatefulPcc:
    def __init__(self, fabric, router, speaker):
        self.router, self.speaker = router, speaker
        self.address = fabric.pcc_address(router)
        self._fabric = fabric
        self._reports = {}

    @classmethod
    async def connect(cls, fabric, router, *tlvs, msd=8, synchronised=True, **capability):
        address, domain = fabric.pcc_address(router), fabric.domain_of(router)
        await until(lambda: address not in {each["address"] for each in fabric[domain].sessions()})
        speaker = await fabric.router(
            domain,
            pcep.StatefulCapability(**{"update": True, "instantiation": True, **capability}),
            pcep.PathSetupTypeCapability((0, 1), (pcep.SrCapability(msd=msd),)),
            *tlvs,
            source=address,
        )
        pcc = cls(fabric, router, speaker)
        if synchronised:
            await pcc.end_sync()
        return pcc

    @property
    def plant(self):
        return self._fabric.plant(self._fabric.domain_of(self.router))

    def lsp(self, name):
        return self.plant.lsps.get(f"{name}@{self.address}")

    async def end_sync(self):
        self.speaker.send(pcep.PCRpt((pcep.Report(pcep.Lsp(0)),)))
        await until(lambda: self.address in self.plant.routers)

    def report(
        self, id, name, to, ero=None, *, sr=True, flags=None, tlvs=(), instance=0, **objects
    ):
        ends = pcep.Ipv4LspIdentifiers(sender=self.router, endpoint=to, lsp_id=instance)
        flags = {
            "delegate": True,
            "administrative": True,
            "operational": int(bool(ero)),
            **(flags or {}),
        }
        lsp = pcep.Lsp(id, tlvs=(pcep.SymbolicPathName(name.encode()), ends, *tlvs), **flags)
        self._reports[id] = name, to, {"sr": sr, "tlvs": tlvs, **objects}
        srp = pcep.Srp(0, tlvs=SR if sr else ())
        self.speaker.send(pcep.PCRpt((pcep.Report(lsp, ero, srp=srp, **objects),)))

    def remove(self, id):
        self.speaker.send(pcep.PCRpt((pcep.Report(pcep.Lsp(id, remove=True), pcep.Ero()),)))

    async def update(self, obey=True):
        (update,) = (await self.speaker.expect(pcep.PCUpd)).updates
        if obey:
            name, to, rest = self._reports[update.lsp.plsp_id]
            self.report(update.lsp.plsp_id, name, to, update.ero, **rest)
        return update

    async def initiation(self, as_id=None):
        """With `as_id`, the router makes the LSP."""
        (asked,) = (await self.speaker.expect(pcep.PCInitiate)).initiations
        if as_id is not None:
            self.report(
                as_id,
                asked.lsp.name.decode(),
                asked.end_points.destination,
                asked.ero,
                sr=asked.srp.setup_type == pcep.SetupType.SR,
                tlvs=asked.lsp.tlvs[1:],
                bandwidth=asked.bandwidth,
                lspa=asked.lspa,
                associations=asked.associations,
                vendor_information=asked.vendor_information,
            )
        return asked
