"""What the name of an array or a column says about it, and the complex arrays that two real ones make."""

import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache

from phy.readers._stored import Stored

REAL, IMAGINARY = {"re", "real", "r", "i", "inphase"}, {"im", "imag", "imaginary", "q", "i", "quadrature"}
DECIBELS, DEGREES, RADIANS = {"db", "dbm", "logmag"}, {"deg", "degree", "degrees"}, {"rad", "radian", "radians"}
MAGNITUDE = {"mag", "magnitude", "magnitudes", "amp", "ampl", "amplitude", "amplitudes", "abs", "gain"} | DECIBELS
PHASE = {"phase", "phases", "pha", "ph", "phi", "theta", "angle", "angles", "ang", "arg"} | DEGREES | RADIANS
UNITS = DECIBELS | DEGREES | RADIANS
PARTS = REAL | IMAGINARY | MAGNITUDE | PHASE
TAPS = {"cir", "taps", "tap", "impulse", "delay", "tau"}
POWER = {"power", "powers", "pwr", "psd", "pdp"}
SECONDS = {
    "s": 1.0,
    "sec": 1.0,
    "seconds": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "μs": 1e-6,
    "ns": 1e-9,
    "ps": 1e-12,
}
_DELAYS = {"tau", "taus", "delay", "delays", "toa"}
_GAINS = {"a", "alpha", "coeff", "coeffs", "coefficient", "coefficients", "gain", "gains"}
_LABELS = {"bit", "bits", "label", "labels", "labeling", "labelling"}
_OF_LABELS = {"gray", "binary", "map", "mapping", "table", "matrix", "pattern", "patterns", "word", "symbol", "input"}
_FILLERS = {"part", "lin", "linear", "log", "unwrapped"}
_ANY_PART = "|".join(sorted(PARTS, key=len, reverse=True))
_GLUED = re.compile(rf"(h|csi|cfr|cir)({_ANY_PART})|(real|imag|re|im|abs|mag|amp|phase)(h|csi|cfr|cir)")


@lru_cache(2**16)
def tokens(name: str) -> list[str]:
    """Its words and numbers, as they are spelt.

    >>> tokens("csiAmp_dB"), tokens("Hre"), tokens("S21 (°)")
    (['csi', 'Amp', 'db'], ['H', 're'], ['S', '21', 'deg'])
    """
    name = re.sub(r"dB(m?)", r" db\1 ", name).replace("°", " deg ")
    name = re.sub(r"(?i)(?<![a-z])in[-_ ]?phase", "inphase", name)
    name = re.sub(r"(CSI|CFR|CIR)(?=[a-z])", r"\1 ", name)
    found: list[str] = []
    for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+", name):
        glued = _GLUED.fullmatch(word.lower())
        cut = len(glued[1] or glued[3]) if glued else 0
        found += filter(None, [word[:cut], word[cut:]])
    return found


def words(name: str) -> set[str]:
    return {token.lower() for token in tokens(name) if not token.isdigit()}


def says(stored: Stored, marks: set[str]) -> bool:
    """Whether the array's name or one of its headings has one of these words."""
    return any(words(name) & marks for name in (stored.name, *stored.headings))


def _is_named(name: str, marks: set[str], beside: set[str]) -> bool:
    """Whether the last part of a name such as run.pathDelays has one of the `marks`, and no unexpected word."""
    found = words(re.split(r"[./]", name)[-1])
    return bool(found & marks) and found <= marks | beside


def names_delays(name: str) -> bool:
    return _is_named(name, _DELAYS, {"path", "paths", "ray", "tap", "excess", *SECONDS})


def names_gains(name: str) -> bool:
    return _is_named(name, _GAINS, {"path", "paths", "ray", "complex"} | PARTS)


def names_labels(name: str) -> bool:
    return _is_named(name, _LABELS, _OF_LABELS)


def holds_delays(stored: Stored) -> bool:
    return not stored.is_complex and names_delays(stored.name)


def holds_labels(stored: Stored) -> bool:
    return not stored.is_complex and names_labels(stored.name)


def _stem(name: str, marks: set[str]) -> str | None:
    """The name without the words that mark a part, if it has any: S21 for re:S21."""
    found = tokens(name)
    if not words(name) & marks:
        return None
    stem = ""
    at = 0
    for token in found:
        start = name.lower().find(token.lower(), at)
        if token.lower() not in marks | _FILLERS:
            stem += (name[at:start][-1:] if stem else "") + token
        at = start + len(token) if start >= 0 else at
    return stem


def without_partner(headings: list[str]) -> str | None:
    """A heading of a real or an imaginary part whose other part is missing, if both kinds occur in unequal numbers.

    >>> without_partner(["I1", "Q1", "I2"]), without_partner(["re", "im", "q"])
    ('I2', None)
    """
    for kinds in (({"re", "real"}, {"im", "imag", "imaginary"}), ({"i", "inphase"}, {"q", "quadrature"})):
        found = ([(stem.lower(), h) for h in headings if (stem := _stem(h, marks)) is not None] for marks in kinds)
        fewer, more = sorted(found, key=len)
        if 0 < len(fewer) < len(more):
            spare = Counter(stem for stem, _ in more) - Counter(stem for stem, _ in fewer)
            return next(heading for stem, heading in reversed(more) if stem in spare)
    return None


def paired(arrays: list[Stored]) -> list[Stored]:
    """The arrays, and the complex one of each real and imaginary part, or magnitude and phase, that belong together."""
    names = {array.name for array in arrays}
    wholes: list[Stored] = []
    parts: dict[Stored, str] = {}
    for first_marks, second_marks in ((REAL - {"i"}, IMAGINARY), ({"i"}, IMAGINARY - {"i"}), (MAGNITUDE, PHASE)):
        real = [array for array in arrays if not array.is_complex and array not in parts]
        seconds = {stem.lower(): a for a in real if (stem := _stem(a.name, second_marks)) is not None}
        firsts = {a: stem for a in real if (stem := _stem(a.name, first_marks)) is not None}
        for first, stem in firsts.items():
            second = seconds.get(stem.lower(), seconds.get("") if len(firsts) == 1 else None)  # csi_amp and phase
            if second is not None and second is not first and _shapes(first) == _shapes(second):
                name = stem if stem and stem not in names else f"{first.name}+{second.name}"
                wholes.append(_whole(name, first, second, polar=first_marks is MAGNITUDE))
                names.add(name)
                parts |= {first: name, second: name}
    return wholes + [replace(array, part_of=parts.get(array, array.part_of)) for array in arrays]


def _shapes(array: Stored) -> list[tuple[int, ...]]:
    return [array.shape, *(piece.shape for piece in array.pieces)]


def _whole(name: str, first: Stored, second: Stored, polar: bool) -> Stored:
    meaning = "magnitude and phase" if polar else "real and imaginary parts"
    return replace(
        first,
        name=name,
        headings=(first.name, *first.headings),
        remarks=(*first.remarks, f"{first.name} and {second.name} as {meaning}"),
        refusal=first.refusal or second.refusal,
        flaw=lambda index: first.flaw(index) or second.flaw(index),
        second=second,
        polar=polar,
    )
