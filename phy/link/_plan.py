"""A point as typed parts: the keys of the link as a whole, and the choice of each part."""

from dataclasses import dataclass
from typing import Any, Literal

from phy.blocks import _constellation
from phy.blocks._estimation import KNOWLEDGE, Csi
from phy.blocks._selection import SELECTIONS, OwnSelection, Selection
from phy.blocks.allocation import ALLOCATIONS
from phy.blocks.allocation._own import OwnAllocation
from phy.blocks.allocation._rule import Rule
from phy.blocks.channels import CHANNELS
from phy.blocks.channels._model import ChannelPart
from phy.blocks.channels._own import OwnChannel
from phy.blocks.detectors import DETECTORS
from phy.blocks.detectors._detector import Detector
from phy.blocks.detectors._own import OwnDetector
from phy.blocks.impairments import IMPAIRMENTS
from phy.blocks.impairments._impairment import Impairment
from phy.blocks.schemes import SCHEMES
from phy.blocks.schemes._scheme import Scheme
from phy.common._errors import InputError
from phy.link._codes import CODES, CodePart
from phy.link._estimators import ESTIMATORS, Estimator
from phy.link.measures import MEASURES
from phy.link.measures._measure import Measure
from phy.parts._kinds import Flag, Number, OneOf, Whole
from phy.parts._part import Choice, LinkTraits, OwnPart, Part, When, every, key

MOST_SUBCARRIERS = 65536
FACTS = ("power_from", "used_subcarriers")  # columns beside the keys: snr_db or ebn0_db as given; N after `exclude`
_MANY, _SNR, _GAIN, _LEVEL = Whole(1, 10**15), Number(-100, 300), Number(-200, 200), Number(-300, 300)

_SENT = When('measure = "link"', lambda plan: plan.measure.sends)
_SELECTS = When("a scheme that selects", lambda plan: plan.scheme.selects)
_RELAYED = When("two hops", lambda plan: plan.hops == 2)
_PAIRED = When("a scheme that selects, and two hops", lambda plan: plan.scheme.selects and plan.hops == 2)
_RANKED = When(_PAIRED.words, lambda p: p.scheme.selects and (p.hops == 2 or isinstance(p.selection, OwnPart)))
_AUTO = When('selected = "auto"', lambda plan: plan.scheme.selects and plan.selected == "auto")
_SCORED = When("a scheme with slot powers", lambda plan: plan.scheme.has_powers)
_PER_BIT = When('measure = "link" or ebn0_db', lambda plan: plan.measure.sends or plan.ebn0_db is not None)
_PREFIXED = When('measure = "link" or a charged prefix', lambda plan: plan.measure.sends or plan.charge_prefix)
_MODULATED = When(
    'a scheme other than "codebook", and frames that are sent, ebn0_db or an allocation that looks at the symbols',
    lambda plan: (
        plan.scheme.modulated
        and (
            plan.measure.modulates
            or plan.ebn0_db is not None
            or any(rule is not None and rule.uses_distance for rule in (plan.allocation, plan.versus))
        )
    ),
)
_DETECTED = When(
    'measure = "link" without a code', lambda plan: plan.measure.sends and not (plan.code.coded and plan.detector.exact)
)


@dataclass(frozen=True, kw_only=True)
class Plan(Part):
    snr_db: float | None = key(
        None, _SNR, "P/N0; this or `ebn0_db` is required", label="P/N0", unit="dB", role="setting"
    )
    ebn0_db: float | None = key(None, _SNR, "Eb/N0, in place of `snr_db`", label="Eb/N0", unit="dB", role="run")
    charge_prefix: bool = key(
        False, Flag(), "count the prefix's energy in Eb", label="prefix charged", when=_PER_BIT, role="run"
    )
    measure: Measure = key("link", Choice(MEASURES), "what is done with the frames beside scoring them")
    versus: Rule | None = key(
        None,
        Choice(ALLOCATIONS, OwnAllocation, borrowed=True),
        "the allocation that each point is held against",
        when=_SELECTS,
        role="setting",
    )
    estimator: Estimator = key("plain", Choice(ESTIMATORS), "`importance` reaches rare errors", when=_SENT)
    frames: int = key(10_000, _MANY, "for each point; with a target, the most that are run", role="run")
    target_errors: int | None = key(
        None, _MANY, "stop at this many frame errors, or effective ones", when=_SENT, role="run"
    )
    target_precision: float | None = key(
        None, Number(0, 1, above=True), "stop when the 95% interval is within this share", role="run"
    )
    seed: int = key(0, Whole(0, 2**63 - 1), "of all random draws", role="run")

    scheme: Scheme[Any] = key("adaptive", Choice(SCHEMES), "how bits are put on subcarriers")
    hops: int = key(2, Whole(1, 2), "with a relay, or the first hop alone")
    subcarriers: int | None = key(
        None, Whole(2, MOST_SUBCARRIERS), "by default 128, or a channel file's or model's", symbol="N"
    )
    selected: int | Literal["auto"] | None = key(
        None,
        Whole(1, MOST_SUBCARRIERS, word="auto"),
        "by default 4, and for `ofdm` all",
        label="selected subcarriers",
        symbol="S",
        when=_SELECTS,
    )
    min_slot_snr_db: float = key(
        10.0, _LEVEL, "what every slot must reach", label="least slot SNR", unit="dB", when=_AUTO, role="setting"
    )
    selection: Selection = key("decentralized", Choice(SELECTIONS, OwnSelection), "what is ranked", when=_RANKED)
    pairing: str = key(
        "rank", OneOf({"rank": "rank pairing", "index": "index pairing"}), "how the hops are matched", when=_PAIRED
    )
    allocation: Rule = key(
        "waterfilling", Choice(ALLOCATIONS, OwnAllocation), "of each node's power", when=_SELECTS, role="setting"
    )
    modulation: str = key("qpsk", _constellation.NAMES, "Gray labelled", when=_MODULATED)
    detector: Detector = key("ml", Choice(DETECTORS, OwnDetector), "of both receivers", when=_DETECTED, role="setting")
    outage_snr_db: float = key(
        0.0, _LEVEL, "the threshold of `outage`", label="outage threshold", unit="dB", when=_SCORED, role="setting"
    )

    channel: ChannelPart = key("iid", Choice(CHANNELS, OwnChannel), "of each hop")
    hop1_gain_db: float = key(0.0, _GAIN, "the mean gain of hop 1", label="mean gain of hop 1", unit="dB")
    hop2_gain_db: float = key(0.0, _GAIN, "that of hop 2", label="mean gain of hop 2", unit="dB", when=_RELAYED)
    impairments: tuple[Impairment, ...] = every(IMPAIRMENTS)
    cyclic_prefix: int | None = key(
        None, Whole(0, MOST_SUBCARRIERS), "at most N; by default just long enough", unit="samples", when=_PREFIXED
    )
    domain: str = key(
        "auto",
        OneOf({"auto": "either domain", "time": "time domain", "frequency": "frequency domain"}),
        "`time` runs the waveform, and `auto` only where the shortcut is not exact",
        when=_SENT,
    )
    csi: Csi = key("perfect", Choice(KNOWLEDGE), "what the nodes know of the channels", label="channel knowledge")
    code: CodePart = key("none", Choice(CODES), "over blocks of frames", when=_SENT)

    @property
    def gains_db(self) -> tuple[float, ...]:
        return (self.hop1_gain_db, self.hop2_gain_db)[: self.hops]

    @property
    def traits(self) -> LinkTraits:
        return LinkTraits(self.hops, self.scheme.selects, self.measure.receives)

    def refuse_distortion(self, cause: str, remedy: str) -> None:
        """Refuse where the result would be worked out as if y = h·x + noise still held."""
        if self.measure.receives and not self.measure.sends:
            raise InputError(f'{cause}, which measure = "{self.measure.name}" cannot take; {remedy}')
        if self.domain == "frequency":
            raise InputError(f'{cause}, which domain = "frequency" cannot show; use domain = "time", or {remedy}')
