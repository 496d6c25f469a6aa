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
from phy.blocks.equalizers import EQUALIZERS
from phy.blocks.equalizers._equalizer import Equalizer
from phy.blocks.impairments import IMPAIRMENTS
from phy.blocks.impairments._impairment import Impairment
from phy.blocks.relay_selection import RELAY_SELECTIONS
from phy.blocks.relay_selection._own import OwnRelaySelection
from phy.blocks.relay_selection._rule import RelaySelection
from phy.blocks.schemes import SCHEMES
from phy.blocks.schemes._scheme import TX_ANTENNAS, Scheme
from phy.blocks.waveforms import WAVEFORMS
from phy.blocks.waveforms._own import NameOrMatrix
from phy.blocks.waveforms._waveform import Waveform
from phy.common._errors import InputError
from phy.common._text import written
from phy.link._codes import CODES, CodePart
from phy.link._estimators import ESTIMATORS, Estimator
from phy.link._experiment import Experiment
from phy.link._topology import MOST_HOPS, MOST_RELAYS, Topology
from phy.link.measures import MEASURES
from phy.link.measures._measure import Measure
from phy.link.measures._own import OwnMeasure
from phy.link.relaying import PROTOCOLS
from phy.link.relaying._protocol import Relaying
from phy.parts._kinds import Flag, Label, Number, OneOf, Whole
from phy.parts._part import Choice, LinkTraits, OwnPart, Part, When, every, key

MOST_SUBCARRIERS = 65536
# Columns beside the keys: which of snr_db and ebn0_db was given, N after `exclude`, and the transmissions of a frame.
FACTS: tuple[str, ...] = ("power_from", "used_subcarriers", "time_slots")
FACTS += ("parameters", "own_columns")  # they list the columns that come from the user's functions
EXPERIMENT_KEYS = ("experiment", "snr_db", "frames", "target_errors", "target_precision", "seed", "label")
_MANY, _SNR, _GAIN, _LEVEL = Whole(1, 10**15), Number(-100, 300), Number(-200, 200), Number(-300, 300)
_SHARE = Number(0, 1, above=True, below=True)

_SENT = When('measure = "link"', lambda plan: plan.measure.sends)
_COUNTED = When('measure = "link" or "outage"', lambda plan: plan.measure.sends or plan.measure.name == "outage")
_SELECTS = When('scheme = "adaptive" or "ofdm"', lambda plan: plan.scheme.selects)
_RELAYED = When("two hops or more", lambda plan: plan.hops > 1)
_DIRECT = When("direct_link", lambda plan: plan.hops > 1 and plan.direct_link)
_SEVERAL = When("several relays", lambda plan: plan.hops > 1 and plan.relays > 1)
_PLACED = When("two hops and a path_loss_exponent", lambda plan: plan.hops == 2 and plan.path_loss_exponent > 0)
_PAIRED = When(
    'scheme = "adaptive" or "ofdm", and two hops or more', lambda plan: plan.scheme.selects and plan.hops > 1
)
_RANKED = When(_PAIRED.words, lambda p: p.scheme.selects and (p.hops > 1 or isinstance(p.selection, OwnPart)))
_AUTO = When('selected = "auto"', lambda plan: plan.scheme.selects and plan.selected == "auto")
_SCORED = When(
    "a scheme that has a capacity, with one transmit antenna and one-tap OFDM",
    lambda plan: plan.scheme.has_powers and not plan.matrix_cause,
)
_EQUALIZED = When('a measure other than "papr"', lambda plan: plan.measure.receives or not plan.measure.modulates)
_PER_BIT = When('measure = "link" or ebn0_db', lambda plan: plan.measure.sends or plan.ebn0_db is not None)
_PREFIXED = When('measure = "link" or charge_prefix', lambda plan: plan.measure.sends or plan.charge_prefix)
_MODULATED = When(
    'a scheme other than "codebook"; capacity and outage depend on it only through ebn0_db or allocation = "min_ber"',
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
        None,
        _SNR,
        "P/N0 in dB, which is the power of a frame over the noise power of one subcarrier. Give this or `ebn0_db`.",
        label="P/N0",
        unit="dB",
        role="setting",
    )
    ebn0_db: float | None = key(
        None,
        _SNR,
        "The energy per information bit over the noise density, Eb/N0, in dB. It replaces `snr_db`.",
        label="Eb/N0",
        unit="dB",
        role="run",
    )
    charge_prefix: bool = key(
        False,
        Flag(),
        "Whether the cyclic prefix counts in Eb and in the spectral efficiency.",
        label="cyclic prefix charged",
        when=_PER_BIT,
        role="run",
    )
    measure: Measure = key(
        "link",
        Choice(MEASURES, OwnMeasure),
        "What to compute: error rates (`link`), capacity, outage probability, mutual information or PAPR.",
    )
    versus: Rule | None = key(
        None,
        Choice(ALLOCATIONS, OwnAllocation, borrowed=True),
        "A baseline allocation. Each point gets its ratios to that baseline, on the same frames.",
        when=_SELECTS,
        role="setting",
    )
    estimator: Estimator = key(
        "plain",
        Choice(ESTIMATORS),
        "Plain Monte Carlo, or importance sampling for rare errors and outages.",
        when=_COUNTED,
    )
    frames: int = key(
        10_000, _MANY, "The number of frames for each point. With a target, it is the most that are run.", role="run"
    )
    target_errors: int | None = key(
        None,
        _MANY,
        "Stop a point at this many frame errors, or frames in outage. Importance sampling counts effective errors.",
        when=_COUNTED,
        role="run",
    )
    target_precision: float | None = key(
        None,
        Number(0, 1, above=True),
        "Stop a point when its 95% interval is this close to the estimate. 0.1 means ±10%.",
        role="run",
    )
    seed: int = key(0, Whole(0, 2**63 - 1), "The seed of all random numbers.", role="run")

    scheme: Scheme[Any] = key(
        "adaptive", Choice(SCHEMES), "The index modulation scheme, which maps bits to subcarriers and symbols."
    )
    hops: int = key(
        2, Whole(1, MOST_HOPS), "The number of hops from the source to the destination. With 1 there is no relay."
    )
    subcarriers: int | None = key(
        None,
        Whole(2, MOST_SUBCARRIERS),
        "The number of subcarriers. By default it is 128, or that of your channel file or model.",
        symbol="N",
    )
    selected: int | Literal["auto"] | None = key(
        None,
        Whole(1, MOST_SUBCARRIERS, word="auto"),
        "The number of subcarriers that each node selects. By default it is 4, and for `ofdm` all.",
        label="selected subcarriers",
        symbol="S",
        when=_SELECTS,
    )
    min_slot_snr_db: float = key(
        10.0,
        _LEVEL,
        "The SNR that every selected subcarrier must reach.",
        label="least slot SNR",
        unit="dB",
        when=_AUTO,
        role="setting",
    )
    selection: Selection = key(
        "decentralized",
        Choice(SELECTIONS, OwnSelection),
        "Whether each hop selects its own best subcarriers, or all hops use the same ones.",
        when=_RANKED,
    )
    pairing: str = key(
        "rank",
        OneOf({"rank": "rank pairing", "index": "index pairing"}),
        "Whether the hops' selected subcarriers are paired by their rank or by their number.",
        when=_PAIRED,
    )
    allocation: Rule = key(
        "waterfilling",
        Choice(ALLOCATIONS, OwnAllocation),
        "The rule by which each node shares its power among the active subcarriers.",
        when=_SELECTS,
        role="setting",
    )
    modulation: str = key("qpsk", _constellation.NAMES, "The constellation, with Gray labels.", when=_MODULATED)
    detector: Detector = key(
        "ml",
        Choice(DETECTORS, OwnDetector),
        "The detector of the relays and the destination. `ml` is maximum likelihood.",
        when=_DETECTED,
        role="setting",
    )
    outage_snr_db: float = key(
        0.0,
        _LEVEL,
        "A frame is in outage if the end-to-end SNR of an active subcarrier is below this threshold.",
        label="outage threshold",
        unit="dB",
        when=_SCORED,
        role="setting",
    )

    channel: ChannelPart = key(
        "iid",
        Choice(CHANNELS, OwnChannel),
        "The channel model of every link. `iid` is i.i.d. Rayleigh fading on the subcarriers.",
    )
    hop1_gain_db: float = key(0.0, _GAIN, "The mean gain of the first hop.", label="mean gain of hop 1", unit="dB")
    hop2_gain_db: float = key(
        0.0, _GAIN, "The mean gain of every later hop.", label="mean gain of hop 2", unit="dB", when=_RELAYED
    )
    relaying: Relaying = key(
        "df", Choice(PROTOCOLS), "What each relay does with the frames it receives.", when=_RELAYED
    )
    direct_link: bool = key(False, Flag(), "Whether the destination also hears the source.", when=_RELAYED)
    direct_gain_db: float = key(
        0.0, _GAIN, "The mean gain of the direct link.", label="mean gain of the direct link", unit="dB", when=_DIRECT
    )
    relays: int = key(1, Whole(1, MOST_RELAYS), "The number of relays side by side, with two hops.", when=_RELAYED)
    relay_selection: RelaySelection = key(
        "bulk", Choice(RELAY_SELECTIONS, OwnRelaySelection), "Which of the relays forwards.", when=_SEVERAL
    )
    path_loss_exponent: float = key(
        0.0,
        Number(0, 8),
        "A link of length d has its mean gain multiplied by d^−α. Source and destination are a distance 1 apart.",
        label="path loss exponent",
        symbol="α",
        when=_RELAYED,
    )
    relay_position: float | None = key(
        None,
        _SHARE,
        "The relays' distance from the source. By default relays are evenly spaced.",
        when=_PLACED,
        absent="evenly spaced relays",
    )
    source_share: float | None = key(
        None,
        _SHARE,
        "The source's share of P, which is then the total power. The relays that transmit share the rest.",
        label="source's share of the power",
        absent="P at every node",
    )
    impairments: tuple[Impairment, ...] = every(IMPAIRMENTS)
    cyclic_prefix: int | None = key(
        None,
        Whole(0, MOST_SUBCARRIERS),
        "The length of the cyclic prefix in samples, at most N. By default it just covers the channel.",
        unit="samples",
        when=_PREFIXED,
    )
    domain: str = key(
        "auto",
        OneOf({"auto": "either domain", "time": "time domain", "frequency": "frequency domain"}),
        "`time` simulates the waveform, and `frequency` only the subcarriers. `auto` does that where it is exact.",
        when=_SENT,
    )
    csi: Csi = key(
        "perfect",
        Choice(KNOWLEDGE),
        "The channel state information (CSI): perfect, estimated from pilots, or with a Gaussian error.",
        label="CSI",
    )
    code: CodePart = key(
        "none",
        Choice(CODES),
        "The channel code, which spans a block of frames. `ldpc` is the LDPC code of 5G NR.",
        when=_SENT,
    )
    tx_antennas: int = key(
        1, TX_ANTENNAS, "The number of transmit antennas at the source and at each relay.", label="transmit antennas"
    )
    waveform: Waveform = key(
        "ofdm",
        NameOrMatrix(WAVEFORMS),
        "The transform from an antenna's symbols to its samples. It may also be a unitary N × N matrix.",
    )
    equalizer: Equalizer = key(
        "one_tap",
        Choice(EQUALIZERS),
        "How the receivers separate the symbols. For a waveform other than `ofdm` the default is `mmse`.",
        when=_EQUALIZED,
    )
    experiment: Experiment | None = key(
        None,
        Choice([], Experiment),
        "Your function takes the place of the whole link. Only `snr_db`, `frames`, the targets, `seed` and `label` "
        "then apply.",
        absent="built-in link",
    )
    label: str | None = key(None, Label(), "The name of the curve in legends and in `compare`.", role="run")

    def written(self, key: str) -> str:
        return written(key, getattr(self, key))

    def first_set(self, *keys: str) -> str | None:
        """The first of these keys that is not at its default, as a user writes it."""
        return next((self.written(key) for key in keys if self.written(key) != written(key, getattr(Plan, key))), None)

    @property
    def matrix_cause(self) -> str | None:
        """The first key for which y = h·x + noise becomes y = H·x + noise with a matrix H."""
        return self.first_set("tx_antennas", "waveform", "equalizer")

    @property
    def beyond_one_relay(self) -> str | None:
        """The first key that makes this more than one hop, or two hops with one DF relay."""
        return self.written("hops") if self.hops > 2 else self.first_set("relaying", "direct_link", "relays")

    def is_full_band(self, subcarriers: int) -> bool:
        """Whether every frame uses all subcarriers, each of which is relayed on itself."""
        every = self.selected in (None, subcarriers) and not self.scheme.complementary
        return not self.scheme.selects or (every and (self.pairing == "index" or self.hops == 1))

    def impaired(self, name: str) -> float:
        """The value of an impairment's first key."""
        return next(getattr(each, name) for each in self.impairments if each.name == name)

    @property
    def topology(self) -> Topology:
        return Topology(self.hops, self.direct_link, self.relays, self.relay_selection)

    @property
    def gains_db(self) -> tuple[float, ...]:
        """The mean gain of each hop and then of the direct link, with path loss and the shares of the power."""
        given = (self.hop1_gain_db, *[self.hop2_gain_db] * (self.hops - 1), self.direct_gain_db)
        added = self.topology.path_gains_db(self.path_loss_exponent, self.relay_position, self.source_share)
        return tuple(a + b for a, b in zip(given, added))

    @property
    def traits(self) -> LinkTraits:
        selects_relay = self.hops > 1 and self.topology.candidates > 1
        return LinkTraits(self.hops, self.scheme.selects or selects_relay, self.measure.receives)

    def refuse_distortion(self, cause: str, remedy: str) -> None:
        """Refuse where the result would be worked out as if y = h·x + noise still held."""
        if self.measure.receives and not self.measure.sends:
            raise InputError(f'{cause}, which measure = "{self.measure.name}" cannot take; {remedy}')
        if self.domain == "frequency":
            raise InputError(f'{cause}, which domain = "frequency" cannot show; use domain = "time", or {remedy}')
