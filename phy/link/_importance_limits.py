"""What importance sampling does not cover.

If errors can arise in a way that none of the biased densities favours, the estimate is too low and its confidence
interval does not show it. Such systems are refused.
"""

import bisect
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from phy.blocks._constellation import least_distance
from phy.blocks.allocation._equal_snr import EqualSnr
from phy.blocks.allocation._joint import Joint
from phy.blocks.allocation._min_ber import MinBer
from phy.blocks.detection._decide import EXACT_SLOTS
from phy.blocks.detectors._detector import Ml
from phy.blocks.schemes._grouped import Grouped
from phy.common._errors import InputError
from phy.link._plan import Plan
from phy.link._system import Setting, System
from phy.link.importance._codewords import MOST_BITS
from phy.link.importance._order_statistics import MOST_COUPLED, MOST_SEPARATE, hides_slots, is_slotwise
from phy.link.importance._subcarrier_wise import biases_subcarriers
from phy.parts._part import OwnPart

# Any other rule may starve a slot on channels that the biased densities hardly ever draw, as a trained network does.
_ALLOCATIONS = ("uniform", "waterfilling", "equal_snr", "joint", "min_ber")
_MOST_DB = 300  # above that, the noise is lost in the rounding of the signal
_HIDDEN_DECADES, _HIDDEN_ORDER = 11, 4  # see `_most_db_with_hidden_slots`
_ENOUGH = 30  # effective errors; with fewer, the standard error is itself a guess
_MOST_INDEX_BITS = 32  # of `adaptive`, for the outage probability; see `_most_slots_for_outage`
_MOST_TAPS = 10  # with more, errors need a flat response as much as a weak one, and the taps' energy misses that


def obstacle_in_keys(plan: Plan) -> str | None:
    """The first key that is not covered, as the user would write it."""
    covered = {
        "measure": not isinstance(plan.measure, OwnPart),
        "versus": plan.versus is None,
        "code": not plan.code.coded,
        "csi": plan.csi.perfect,
        "detector": type(plan.detector) is Ml or (plan.detector.exact and not plan.scheme.varies),
        "selection": not isinstance(plan.selection, OwnPart),
        "allocation": plan.allocation.name in _ALLOCATIONS,
        "channel": plan.channel.name in ("iid", "awgn", "multipath"),
        "selected": plan.selected != "auto",
        "domain": plan.domain != "time",
    }
    others = [plan.written(key) for key, is_covered in covered.items() if not is_covered]
    others += [str(each) for each in plan.impairments if each.acts]
    return plan.matrix_cause or next(iter(others), plan.beyond_one_relay)


def obstacle(plan: Plan, system: System, setting: Setting) -> str | None:
    """The same for sizes and combinations."""
    scheme, selected, taps = system.scheme, system.selected or 0, system.radio.memory + 1
    sends = plan.measure.sends
    if system.time_domain:
        return f"cyclic_prefix = {system.prefix} (this channel needs at least {taps - 1} samples)"
    snr_db = 10 * math.log10(setting.power)
    if (most := snr_db + max(plan.gains_db)) > _MOST_DB + 1e-9:
        return f"snr_db plus a hop's gain = {most:.5g} dB (the limit is {_MOST_DB} dB)"
    if isinstance(scheme, Grouped):
        if scheme.word_bits <= MOST_BITS or biases_subcarriers(system):
            return None
        words = f"2^{scheme.word_bits} codewords in a subblock"
        return f'scheme = "{scheme.name}" on channel = "{plan.channel.name}" with {words} (the limit is 2^{MOST_BITS})'
    if scheme.complementary and selected > (most := EXACT_SLOTS if sends else _MOST_INDEX_BITS):
        return f'selected = {selected} with scheme = "{scheme.name}" (the limit is {most})'
    if selected == system.subcarriers or plan.channel.name == "awgn":
        return None
    if plan.channel.name == "multipath":
        return _on_multipath(system, selected, taps)
    if sends and hides_slots(system, setting.rule) and snr_db > (most := _most_db_with_hidden_slots(system)) + 1e-9:
        return f'snr_db = {snr_db:g} with allocation = "joint" on these two hops (the limit is {most:g} dB)'
    allocation = f'selected = {selected} with allocation = "{plan.allocation.name}"'
    if not sends and selected > (most := _most_slots_for_outage(system, setting)):
        others = f'scheme = "{scheme.name}"' + ' and selection = "centralized"' * system.selection.centralized
        return f"the outage probability for {allocation}, {others} (the limit is {most})"
    if selected > MOST_COUPLED and not is_slotwise(system, setting.rule):
        return f"{allocation} (select at most {MOST_COUPLED} subcarriers, or all of them)"
    if system.selection.centralized and selected > MOST_SEPARATE and plan.gains_db[0] > plan.gains_db[-1] + 10:
        gains = "hop1_gain_db is more than 10 dB above hop2_gain_db"
        return f'selected = {selected} with selection = "centralized" when {gains} (the limit is {MOST_SEPARATE})'
    return None


def _most_slots_for_outage(system: System, setting: Setting) -> float:
    """The largest S at which about 95% of the confidence intervals were right, in runs with many seeds.

    With these allocations an outage depends on all slots, and the pattern or the other hop changes which ones matter.
    With more slots, rare large weights make the intervals too narrow.
    """
    rule, centralized, adaptive = setting.rule, system.selection.centralized, system.scheme.complementary
    if isinstance(rule, EqualSnr) and centralized and adaptive:
        return 4
    if isinstance(rule, EqualSnr | MinBer) and (centralized or adaptive):
        return 8
    return 8 if isinstance(rule, Joint) and centralized else math.inf


def _most_db_with_hidden_slots(system: System) -> float:
    """The highest SNR at which the errors of slots that `joint` gives almost no power are still found.

    At very low error rates they need the other slots' gains in one ratio on the two hops, which no biased density
    favours. Their share grows with the diversity order and with the SNR. The limit is set by the Chernoff bound of the
    weakest slot at uniform power, and `ber` is about 1e-11 to 1e-16 there.
    """
    selected, means = system.ranked - 1, np.array([model.mean_gain for model in system.radio.models])
    ranks = np.arange(selected, system.subcarriers + 1)
    if len(ranks) <= _HIDDEN_ORDER:
        return math.inf
    mean = 1 / (1 / means).sum() if system.selection.centralized else means.min()
    scale = mean * least_distance(system.scheme.modulation, True) ** 2 / (4 * selected) / ranks
    tenths = range(-3000, 6000)
    passed = bisect.bisect(tenths, _HIDDEN_DECADES, key=lambda tenth: np.log10(1 + 10 ** (tenth / 100) * scale).sum())
    return tenths[passed - 1] / 10


def _on_multipath(system: System, selected: int, taps: int) -> str | None:
    if system.selection.centralized:
        return 'selection = "centralized" on channel = "multipath"'
    if taps > _MOST_TAPS:
        return f'subcarrier selection on channel = "multipath" with taps = {taps} (the limit is {_MOST_TAPS})'
    if 2 * taps * selected > system.subcarriers:
        limit = f"subcarriers/(2·taps) = {system.subcarriers / (2 * taps):.3g}"
        return f'selected = {selected} on channel = "multipath" (the limit is {limit})'
    return None


def refuse(cause: str | None) -> None:
    if cause is not None:
        raise InputError(f'estimator = "importance" does not cover {cause}; use estimator = "plain"')


def advice(points: Sequence[tuple[Plan, System, Setting]], rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The notices for plain points that saw no error, or no outage, and that importance sampling covers."""
    events = [
        "errors" if row["bit_errors"] == 0 else "an outage"
        for point, row in zip(points, rows)
        if row["bit_errors"] == 0 or (row["measure"] == "outage" and row["outage"] == 0 and row["channel"] != "awgn")
        if obstacle_in_keys(point[0]) is None and obstacle(*point) is None
    ]
    return [
        f'{_points(count)} ended without {event}; estimator = "importance" can estimate such small probabilities'
        for event, count in Counter(events).items()
    ]


def doubts(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The warnings for the weighted rows of a finished run."""
    causes: dict[str, list[float]] = {}
    for row in rows:
        if row["effective_errors"] is None or row["effective_errors"] >= _ENOUGH:
            continue
        rate = "outage" if row["measure"] == "outage" else "ber"
        cause = f"fewer than {_ENOUGH} effective errors, too few to trust {rate} or its interval; run more frames"
        if row[rate] is None:
            cause = f"an empty {rate}: either the frames are too few, or the probability is 0 or below 1e-308"
        causes.setdefault(cause, []).append(row["snr_db"])
    return [
        f"{_points(len(snrs))} ({'from ' * (len(snrs) > 1)}snr_db = {min(snrs):g}) ended with {cause}"
        for cause, snrs in causes.items()
    ]


def _points(count: int) -> str:
    return "1 point" if count == 1 else f"{count} points"
