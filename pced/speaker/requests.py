"""`PathRequest` to and from the objects of a PCReq."""

import math
from contextlib import suppress
from dataclasses import asdict, replace

import pcep
from pced.paths.metrics import Metric
from pced.paths.request import Affinity, Balance, PathRequest, Purpose
from pced.speaker import routes
from pced.speaker.extensions import NONLINEAR_LENGTH, ForLsp, Options, TlvType, values
from pced.speaker.layouts import METRIC_TYPES, METRICS
from pced.speaker.refusal import Refusal
from pced.ted.model import PRIORITIES

OBJECTIVES = (
    pcep.ObjectiveCode.MINIMUM_COST_PATH,
    pcep.ObjectiveCode.MINIMUM_CUMULATIVE_COST,
    pcep.ObjectiveCode.MINIMUM_LOSS_PATH,
    pcep.ObjectiveCode.MINIMUM_LOAD_PATH,
    pcep.ObjectiveCode.MAXIMUM_RESIDUAL_BANDWIDTH_PATH,
)
BALANCES: dict[int, Balance] = {
    pcep.ObjectiveCode.MINIMUM_LOAD_PATH: Balance.LEAST_LOAD,
    pcep.ObjectiveCode.MAXIMUM_RESIDUAL_BANDWIDTH_PATH: Balance.MOST_RESIDUAL,
}
SETUP_TYPES = (pcep.SetupType.RSVP_TE, pcep.SetupType.SR)
_NO_OPTIONS = Options()
_HIGH_CLASS = pcep.ClassType(1, must_process=True)
_FIRST_FIT = pcep.WavelengthAssignment(tlvs=(pcep.WavelengthSelection(1),), must_process=True)
_NO_METRICS, _ANY_LINK = frozenset[Metric](), Affinity()  # shared by very many LSPs
_RESERVED = pcep.UtilizationType.LINK_RESERVED
_ENFORCE_PROTECTION = 0x02  # without it, the L flag is a wish (RFC 9488)


def read_request(wire: pcep.Request, asn: int, *, from_pce: bool = False) -> PathRequest:
    """Raises Refusal for what the PCC insists on and pced cannot do. `asn` is the PCE's own."""
    assert wire.end_points is not None
    _refuse_the_unsupported(wire)
    known = [(METRICS[metric.type], metric) for metric in wire.metrics if metric.type in METRICS]
    segment_routing = wire.rp.setup_type == pcep.SetupType.SR
    known = [(kind, m) for kind, m in known if segment_routing or kind is not Metric.LABELS]
    objective = next((kind for kind, metric in known if not metric.bound), Metric.TE)
    if wire.of and wire.of.code == pcep.ObjectiveCode.MINIMUM_LOSS_PATH:
        objective = Metric.LOSS
    lspa = wire.lspa or pcep.Lspa(setup_priority=0, holding_priority=0)
    if max(lspa.setup_priority, lspa.holding_priority) >= PRIORITIES:
        raise Refusal(pcep.ErrorCode.MALFORMED_OBJECT, "a priority above 7")
    request = PathRequest(
        source=wire.end_points.source,
        destination=wire.end_points.destination,
        objective=objective,
        # Of two bounds on one metric, the first counts.
        bounds={kind: _amount(m.value, f"{kind} bound") for kind, m in known[::-1] if m.bound},
        report=frozenset(kind for kind, metric in known if metric.computed) or _NO_METRICS,
        bandwidth=read_bandwidth(wire.bandwidth),
        setup_priority=lspa.setup_priority,
        holding_priority=lspa.holding_priority,
        affinity=Affinity(lspa.exclude_any, lspa.include_any, lspa.include_all) or _ANY_LINK,
        exclusions=routes.read_exclusions(wire.xro.subobjects, asn) if wire.xro else (),
        bidirectional=wire.rp.bidirectional,
        segment_routing=segment_routing,
        purpose=_read_purpose(wire) if wire.rp.vspt or from_pce else None,
        count=read_options(wire).count,
        nonlinear=bool(wire.of and wire.of.code == NONLINEAR_LENGTH),
        is_high=_is_high(wire.class_type, lspa),
        balance=BALANCES.get(wire.of.code) if wire.of else None,
        max_load=next(
            (_amount(u.percent, "utilisation") for u in wire.utilizations if u.type == _RESERVED),
            None,
        ),
        wavelength=_is_lightpath(wire),
    )
    if request.balance and wire.rp.vspt:
        if wire.of and wire.of.must_process:
            raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, "a tree judged by its worst links")
        request = replace(request, balance=None)
    if wire.rro and (wire.rp.reoptimization or (wire.xro and wire.xro.fail)):
        request = replace(
            request,
            existing_route=tuple(filter(None, map(routes.read_hop, wire.rro.subobjects))),
            existing_bandwidth=read_bandwidth(wire.existing_bandwidth or wire.bandwidth),
        )
    return routes.with_iro(request, wire.iro, asn) if wire.iro else request


def read_options(wire: pcep.Request) -> Options:
    try:
        return next(map(Options.from_bytes, values(wire.rp.tlvs, TlvType.OPTIONS)), _NO_OPTIONS)
    except ValueError as error:
        raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, str(error)) from None


def write_request(
    request: PathRequest,
    *,
    tree: bool = False,
    asn: int | None = None,
    options: Options = _NO_OPTIONS,
) -> pcep.Request:
    """For the PCE of AS `asn`, with a Request-ID that the sender has yet to fill in."""
    tlvs: tuple[pcep.Tlv, ...] = ()
    if request.segment_routing:
        tlvs += (pcep.PathSetupType(pcep.SetupType.SR),)
    if request.purpose is not None:
        tlvs += (ForLsp(**request.purpose._asdict()).to_tlv(),)
    if (options := replace(options, count=request.count)) != _NO_OPTIONS:
        tlvs += (options.to_tlv(),)
    held = request.existing_bandwidth
    iro = tuple(routes.write_iro(request, asn))
    xro = tuple(routes.write_exclusions(request.exclusions, asn))
    lspa = pcep.Lspa(
        **asdict(request.affinity),
        setup_priority=request.setup_priority,
        holding_priority=request.holding_priority,
        must_process=True,
    )
    return pcep.Request(
        pcep.Rp(
            0, vspt=tree, bidirectional=request.bidirectional, reoptimization=held > 0, tlvs=tlvs
        ),
        pcep.EndPoints(request.source, request.destination),
        of=(
            pcep.ObjectiveFunction(objective_code(request), must_process=True)
            if request.nonlinear or request.balance
            else None
        ),
        class_type=_HIGH_CLASS if request.is_high else None,
        wavelength_assignment=_FIRST_FIT if request.wavelength else None,
        utilizations=(
            ()
            if request.max_load is None
            else (pcep.BandwidthUtilization(_RESERVED, request.max_load, must_process=True),)
        ),
        lspa=lspa if request.affinity or lspa.setup_priority or lspa.holding_priority else None,
        bandwidth=(
            pcep.Bandwidth(request.bandwidth / 8, must_process=True)
            if request.bandwidth or held
            else None
        ),
        metrics=_write_metrics(request),
        rro=routes.write_rro(request.existing_route) if held else None,
        existing_bandwidth=pcep.ExistingBandwidth(held / 8) if held else None,
        iro=pcep.Iro(iro, must_process=True) if iro else None,
        xro=pcep.Xro(xro, must_process=True) if xro else None,
    )


def objective_code(request: PathRequest) -> int:
    codes = pcep.ObjectiveCode
    if request.balance or request.nonlinear:
        return next((c for c, b in BALANCES.items() if b is request.balance), NONLINEAR_LENGTH)
    return codes.MINIMUM_LOSS_PATH if request.objective is Metric.LOSS else codes.MINIMUM_COST_PATH


def _is_high(class_type: pcep.ClassType | None, lspa: pcep.Lspa) -> bool:
    """RFC 5455. The high class is class type 1 at priority 0."""
    code = pcep.ErrorCode
    if class_type is None:
        return False
    if class_type.number != _HIGH_CLASS.number:
        fault = code.UNSUPPORTED_CLASS_TYPE if class_type.number else code.INVALID_CLASS_TYPE
        raise Refusal(fault, f"class type {class_type.number}")
    if lspa.setup_priority or lspa.holding_priority:
        raise Refusal(code.NO_SUCH_TE_CLASS, "class type 1 at another priority than 0")
    return True


def _is_lightpath(wire: pcep.Request) -> bool:
    """RFC 8780."""
    if (asked := wire.wavelength_assignment) is None:
        return False
    if not asked.tlvs:
        raise Refusal(pcep.ErrorCode.WAVELENGTH_ENCODING_ERROR, "a WA object without a TLV")
    is_first_fit = all(isinstance(t, pcep.WavelengthSelection) and t.method < 2 for t in asked.tlvs)
    if not (asked.explicit and is_first_fit) or wire.rp.setup_type == pcep.SetupType.SR:
        problem = "wavelengths with SR, or other than by explicit labels and first fit"
        raise Refusal(pcep.ErrorCode.WAVELENGTHS_NOT_SUPPORTED, problem)
    return True


def _read_purpose(wire: pcep.Request) -> Purpose | None:
    for value in values(wire.rp.tlvs, TlvType.FOR_LSP):
        with suppress(ValueError):  # somebody else's use of the code point
            stated = ForLsp.from_bytes(value)
            return Purpose(stated.lsp, stated.labelled, stated.holds)
    return None


def _write_metrics(request: PathRequest) -> tuple[pcep.Metric, ...]:
    objective = pcep.Metric(METRIC_TYPES[request.objective], computed=True, must_process=True)
    bounds = (
        pcep.Metric(METRIC_TYPES[metric], value, bound=True, computed=True, must_process=True)
        for metric, value in request.bounds.items()
    )
    besides = sorted(request.report - {request.objective, *request.bounds})
    return (objective, *bounds, *(pcep.Metric(METRIC_TYPES[m], computed=True) for m in besides))


def _refuse_the_unsupported(wire: pcep.Request) -> None:
    """An object without the P flag may be ignored; one with it may not (RFC 5440, 7.2)."""
    code = pcep.ErrorCode
    if wire.rp.setup_type not in SETUP_TYPES:
        raise Refusal(code.UNSUPPORTED_SETUP_TYPE, f"path setup type {wire.rp.setup_type}")
    if wire.rp.fragmented:
        raise Refusal(code.FRAGMENTED_REQUEST_FAILURE, "a fragmented request")
    if wire.of and wire.of.must_process and wire.of.code not in (*OBJECTIVES, NONLINEAR_LENGTH):
        raise Refusal(code.UNSUPPORTED_PARAMETER, f"objective function {wire.of.code}")
    if wire.lspa and wire.lspa.must_process and wire.lspa.other_flags & _ENFORCE_PROTECTION:
        raise Refusal(code.UNSUPPORTED_PARAMETER, "enforced local protection")
    for metric in wire.metrics:
        if metric.must_process and metric.type not in METRICS:
            raise Refusal(code.UNSUPPORTED_PARAMETER, f"metric type {metric.type}")
    if any(each.must_process and each.type != _RESERVED for each in wire.utilizations):
        raise Refusal(code.UNSUPPORTED_PERFORMANCE_CONSTRAINT, "a limit on measured utilisation")
    for item in (wire.load_balancing, *wire.vendor_information):
        if item and item.must_process:
            raise Refusal(code.UNSUPPORTED_OBJECT_CLASS, f"the {type(item).__name__} object")


def read_bandwidth(bandwidth: pcep.Bandwidth | pcep.ExistingBandwidth | None) -> float:
    return 8 * _amount(bandwidth.bytes_per_second, "bandwidth") if bandwidth else 0


def _amount(value: float, what: str) -> float:
    if not 0 <= value < math.inf:
        raise Refusal(pcep.ErrorCode.MALFORMED_OBJECT, f"a {what} of {value}")
    return value
