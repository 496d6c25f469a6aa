"""`ber_bound`: where the union bound holds for a point, and the covariances of its subblocks."""

import warnings
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from phy.blocks.channels._fading import Fading
from phy.blocks.channels._model import ChannelModel
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex, Int
from phy.common._errors import InputError, SimulationWarning
from phy.link._plan import Plan
from phy.link._system import System
from phy.theory._codebook import UnionBound
from phy.theory._pairs import MOST_WORDS

_MOST_HELD = 2**26  # numbers, in the bounds of all systems but the latest


@dataclass
class _Curve:
    """A system's bound at each power so far. A run asks for them again whenever it saves."""

    values: dict[float, float] = field(default_factory=dict)
    bound: UnionBound | None = None
    refused: bool = False


_CURVES: WeakKeyDictionary[System, _Curve] = WeakKeyDictionary()


def bound_values(plan: Plan, system: System, power: float) -> dict[str, float]:
    """For `ml` on one hop, uncoded and with a prefix that suffices: the column, if the bound holds on this radio."""
    scheme, model = system.scheme, system.radio.models[0]
    if not isinstance(scheme, Grouped) or 1 << scheme.word_bits > MOST_WORDS:
        return {}
    rayleigh = plan.channel.name in ("iid", "multipath", "tdl") and isinstance(model, Fading) and not model._sight
    ideal = plan.csi.perfect and all(each.name == "rx_antennas" for each in plan.impairments if each.acts)
    if not (ideal and (rayleigh or plan.channel.name == "awgn")):
        return {}
    curve = _CURVES.setdefault(system, _Curve())
    if power not in curve.values and not curve.refused:
        try:
            curve.bound = curve.bound or _new_bound(system, scheme, rayleigh)
            curve.values[power] = curve.bound(power * model.mean_gain / scheme.groups)
        except InputError as error:
            curve.refused = True
            warnings.warn(f"ber_bound is left empty: {error}", SimulationWarning, stacklevel=2)
    return {} if curve.refused else {"ber_bound": curve.values[power]}


def _new_bound(system: System, scheme: Grouped, fades: bool) -> UnionBound:
    if sum(curve.bound.size for curve in _CURVES.values() if curve.bound) > _MOST_HELD:
        for curve in _CURVES.values():
            curve.bound = None
    places = scheme.places().reshape(-1, scheme.span)
    covariances = _covariances(system.radio.models[0], places) if fades else []
    return UnionBound(scheme.by_antenna(), covariances, system.radio.antennas)


def _covariances(model: ChannelModel, places: Int) -> list[tuple[Complex, float]]:
    """The unlike E[hhᴴ]/μ of the subblocks [subblock, n], each with its share of them.

    Sample-spaced taps give all subblocks the same. On `tdl`, a subblock that reaches across the band's edge has
    another.
    """
    powers, vectors = model.modes()
    powers, size = powers / model.mean_gain, model.subcarriers
    if vectors is None:
        return [(np.fft.fft(powers / size, size)[places[0, :, None] - places[0]], 1.0)]
    frequencies = np.fft.ifftshift(np.arange(size))[places]
    _, firsts, counts = np.unique(frequencies - frequencies[:, :1], axis=0, return_index=True, return_counts=True)
    return [((rows * powers) @ rows.conj().T, n / len(places)) for rows, n in zip(vectors[places[firsts]], counts)]
