"""The mapper and the detector of the schemes with groups, on plain arrays."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._constellation import NAMES
from phy.blocks._gains import Gains
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._combining import align
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detectors import DETECTORS
from phy.blocks.detectors._low_complexity import MetricDetector
from phy.blocks.schemes import SCHEMES
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex, Int, checked_array, checked_power, from_columns, same_shape, to_columns
from phy.common._errors import InputError, SimulationWarning
from phy.common._text import shown, suggestion
from phy.parts._kinds import Kind
from phy.parts._part import Choice, keys_of

_GROUPED = {part.name: part for part in SCHEMES if issubclass(part, Grouped)}
_NAMES = Choice(list(_GROUPED.values()))
_KINDS = {key.name: key.kind for part in _GROUPED.values() for key in keys_of(part)} | {"modulation": NAMES}


def _parsed(name: str, kind: Kind, value: Any) -> Any:
    try:
        return kind.parse(value)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        raise kind.refusal(name, value) from None


def one_group(scheme: str | ArrayLike, keys: dict[str, Any]) -> Grouped:
    """The scheme of this name, or with this array as its codebook, on a single group."""
    if not isinstance(scheme, str):
        scheme, keys = "codebook", keys | {"codebook": scheme}
    part = _GROUPED[_parsed("scheme", _NAMES, scheme)]
    own, values = {key.name for key in keys_of(part)} | ({"modulation"} if part.modulated else set()), {}
    for name, value in keys.items():
        if name not in _KINDS:
            raise InputError(f"unknown key {shown(name)} of a scheme{suggestion(name, _KINDS)}")
        if name not in own:
            warnings.warn(f'{name} has no effect on scheme = "{part.name}"', SimulationWarning, 3)
        elif value is not None:
            values[name] = _parsed(name, _KINDS[name], value)
    built = part(**values).settled(values)
    built.check()
    return replace(built, subcarriers=built.group)


def map_words(bits: ArrayLike, scheme: str | ArrayLike = "classic", power: float = 1.0, **keys: Any) -> Complex:
    """√power·word for each b bits: bits [..., G·b] give the subcarriers [..., G·n]. A word's mean energy is 1.

    `scheme` is the name of a scheme with groups, or a codebook [word, subcarrier]. The keys are `group`, `active`,
    `patterns`, `modulation` and `interleave`. `power` is a group's, P/G.

    >>> map_words([0, 1, 0, 1], "classic", power=2, modulation="bpsk").real.round(9)
    array([ 1.,  0., -1.,  0.])
    """
    built, given = one_group(scheme, keys), checked_array(bits, "bits", "[..., bit]", "biuf")
    if given.shape[-1] % built.word_bits or not np.isin(given, (0, 1)).all():
        raise InputError(f"bits must be 0s and 1s, [..., bit], with {built.word_bits} for each group")
    built = replace(built, subcarriers=given.shape[-1] // built.word_bits * built.group)
    if not given.size:
        return np.zeros((*given.shape[:-1], built.subcarriers), complex)
    slots = built.sent(built.from_bits(given), np.sqrt(checked_power(power)))
    return from_columns(slots[np.argsort(built.places())], given.shape[:-1])


def detect_words(
    y: ArrayLike,
    h: ArrayLike,
    scheme: str | ArrayLike = "classic",
    power: float = 1.0,
    detector: str = "ml",
    **keys: Any,
) -> Int:
    """The bits [..., G·b] behind y = h·√power·word + CN(0, 1), for y and h [..., G·n]: the inverse of `map_words`.

    `ml` takes the word with the least Σ|y − h·√power·word|². `classic` also has `llr` and `greedy`.

    >>> detect_words([0.9, 0.1, -1.2, 0], 1, "classic", power=2, modulation="bpsk")
    array([0, 1, 0, 1], dtype=uint8)
    """
    built, kinds = one_group(scheme, keys), Choice(DETECTORS)
    chosen = kinds.parts[_parsed("detector", kinds, detector)]()
    y, h = same_shape(y=checked_array(y, "y", "[..., subcarrier]"), h=checked_array(h, "h", "[...]"))
    if y.shape[-1] % built.group:
        raise InputError(f"y has {y.shape[-1]} subcarriers, which {built.width_in_words()} does not divide")
    if not (np.isfinite(y).all() and np.isfinite(h).all()):
        raise InputError("y and h must be finite")
    built = replace(built, subcarriers=y.shape[-1])
    if not y.size:
        return np.zeros((*y.shape[:-1], built.groups * built.word_bits), np.uint8)
    received, known = (to_columns(array[..., built.places()], complex) for array in (y, h))
    gains, budget = Gains([np.abs(known) ** 2], complementary=False), checked_power(power) * built.groups
    seen = Observation(align(received, known), gains, 0, Uniform(), budget, built.constellation)
    if isinstance(chosen, MetricDetector):
        chosen.check(built)
        frames = chosen.decide(built, seen, lambda: np.exp(1j * np.angle(known)))
    else:
        frames = built.decide(seen)
    return built.bits_of(frames).reshape(*y.shape[:-1], -1)
