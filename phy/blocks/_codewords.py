"""The mapper and the detector of the schemes with subblocks, on plain arrays."""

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
from phy.blocks.equalizers._one_tap import OneTap, by_subblock
from phy.blocks.equalizers._searched import Mixed
from phy.blocks.schemes import SCHEMES
from phy.blocks.schemes._grouped import Grouped
from phy.blocks.schemes._scheme import TX_ANTENNAS
from phy.common._arrays import Complex, Int, checked_array, checked_power, from_columns, same_shape, to_columns
from phy.common._errors import InputError, SimulationWarning
from phy.common._text import shown, suggestion
from phy.parts._part import Choice, keys_of

_GROUPED = {part.name: part for part in SCHEMES if issubclass(part, Grouped)}
_NAMES = Choice(list(_GROUPED.values()))
_KINDS = {key.name: key.kind for part in _GROUPED.values() for key in keys_of(part)} | {"modulation": NAMES}


def one_group(scheme: str | ArrayLike, keys: dict[str, Any]) -> Grouped:
    """The scheme of this name, or with this array as its codebook, on a single subblock."""
    if not isinstance(scheme, str):
        scheme, keys = "codebook", keys | {"codebook": scheme}
    part = _GROUPED[_NAMES.checked("scheme", scheme)]
    own, values = {key.name for key in keys_of(part)} | ({"modulation"} if part.modulated else set()), {}
    for name, value in keys.items():
        if name == "tx_antennas":
            values["antennas"] = TX_ANTENNAS.checked(name, value)
        elif name not in _KINDS:
            raise InputError(f"unknown key {shown(name)} of a scheme{suggestion(name, _KINDS)}")
        elif name not in own:
            warnings.warn(f'{name} has no effect on scheme = "{part.name}"', SimulationWarning, 3)
        elif value is not None:
            values[name] = _KINDS[name].checked(name, value)
    if "codebook" in values:
        values.setdefault("antennas", getattr(values["codebook"], "antennas", 1))
    built = part(**values).settled(values)
    built.check()
    return replace(built, subcarriers=built.span)


def all_words(scheme: Grouped) -> Complex:
    """[codeword, n], or with several transmit antennas all that they can send on a subblock, [codeword, antenna, n]."""
    return (scheme if scheme.antennas == 1 else OneTap().prepare(scheme, 1)).by_antenna()


def map_words(bits: ArrayLike, scheme: str | ArrayLike = "classic", power: float = 1.0, **keys: Any) -> Complex:
    """√power·codeword for each b bits: bits [..., G·b] give the subcarriers [..., G·n]. A codeword's mean energy is 1.

    `scheme` is the name of a scheme with subblocks, or a codebook [codeword, subcarrier]. The keys are `group`,
    `active`, `patterns`, `modulation` and `interleave`. `power` is a subblock's, P/G.

    With the key `tx_antennas`, or a codebook [codeword, antenna, subcarrier], the result is [..., antenna, G·n]. The
    antennas share the `power`.

    >>> map_words([0, 1, 0, 1], "classic", power=2, modulation="bpsk").real.round(9)
    array([ 1.,  0., -1.,  0.])
    """
    built, given = one_group(scheme, keys), checked_array(bits, "bits", "[..., bit]", "biuf")
    if given.shape[-1] % (each := built.groups * built.word_bits) or not np.isin(given, (0, 1)).all():
        raise InputError(f"bits must be 0s and 1s, [..., bit], with {each} for each subblock")
    amplitude = np.sqrt(checked_power(power) / built.groups)
    built = replace(built, subcarriers=given.shape[-1] // each * built.span)
    shape = (*given.shape[:-1], *[built.antennas] * (built.antennas > 1), built.subcarriers)
    if not given.size:
        return np.zeros(shape, complex)
    slots = built.sent(built.from_bits(given), amplitude)
    return from_columns(slots[np.lexsort(built.positions[::-1])], given.shape[:-1]).reshape(shape)


def detect_words(
    y: ArrayLike,
    h: ArrayLike,
    scheme: str | ArrayLike = "classic",
    power: float = 1.0,
    detector: str = "ml",
    **keys: Any,
) -> Int:
    """The bits [..., G·b] behind y = h·√power·codeword + CN(0, 1), for y and h [..., G·n]: the inverse of `map_words`.

    `ml` takes the codeword with the least Σ|y − h·√power·codeword|². `classic` also has `llr` and `greedy`.

    With T transmit and R receive antennas, y is [..., R, G·n] and h is [..., R, T, G·n]. `ml` then searches jointly
    over what all antennas send.

    >>> detect_words([0.9, 0.1, -1.2, 0], 1, "classic", power=2, modulation="bpsk")
    array([0, 1, 0, 1], dtype=uint8)
    """
    built, kinds = one_group(scheme, keys), Choice(DETECTORS)
    chosen = kinds.parts[kinds.checked("detector", detector)]()
    if built.antennas > 1:
        if isinstance(chosen, MetricDetector):
            raise InputError(f'detector = "{chosen.name}" needs separated symbols; use `equalize` first, or "ml"')
        y, h = _of_antennas(y, h, built.antennas)
    else:
        y, h = same_shape(y=checked_array(y, "y", "[..., subcarrier]"), h=checked_array(h, "h", "[...]"))
    if y.shape[-1] % built.span:
        raise InputError(f"y has {y.shape[-1]} subcarriers, which {built.width_in_words()} does not divide")
    if not (np.isfinite(y).all() and np.isfinite(h).all()):
        raise InputError("y and h must be finite")
    built = replace(built, subcarriers=y.shape[-1])
    if built.antennas > 1:
        return _search(built, y, h, checked_power(power))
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


def _of_antennas(y: ArrayLike, h: ArrayLike, transmitters: int) -> tuple[Complex, Complex]:
    y = checked_array(y, "y", "[..., receive antenna, subcarrier]")
    h = checked_array(h, "h", "[..., receive antenna, transmit antenna, subcarrier]")
    if h.shape[-2] != transmitters:
        raise InputError(f"h has the shape {h.shape}, but its last axes must be [{transmitters} antennas, subcarrier]")
    y, h = same_shape(y=y[..., None, :], h=h)
    return y[..., 0, :].copy(), h.copy()  # NumPy warns when a broadcast view reaches a kernel


def _search(scheme: Grouped, y: Complex, h: Complex, power: float) -> Int:
    searched, leading = OneTap().prepare(scheme, y.shape[-2]), y.shape[:-2]
    if not y.size:
        return np.zeros((*leading, scheme.groups * scheme.word_bits), np.uint8)
    h, y = (np.moveaxis(array.reshape(-1, *array.shape[len(leading) :]), 0, -2) for array in (h, y))
    pieces, gains = [(by_subblock(scheme, h), by_subblock(scheme, y))], Gains([np.ones((1, 1))], complementary=False)
    seen = Mixed(y[:0], gains, 0, Uniform(), power * searched.groups, scheme.constellation, pieces=lambda: pieces)
    return scheme.bits_of(searched.decide(seen)).reshape(*leading, -1)
