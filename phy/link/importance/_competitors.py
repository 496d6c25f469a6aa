"""The competing codewords of a frame of selected slots: one changed symbol, or any other pattern with any symbols.

Each has the Chernoff bound exp(−d²/4), with the powers of its own pattern. Given the pattern, the bounds factor over
the slots, so all codewords are summed and drawn without listing them.
"""

import math

import numpy as np

from phy.blocks._bits import Frames
from phy.blocks.detection._hypotheses import all_patterns
from phy.common._arrays import Bool, Complex, Int, Real
from phy.kernels._jit import inline, kernel
from phy.link._slots import Layout
from phy.link._system import Setting, System
from phy.link.importance._proposal import choose, energy

_NEGLIGIBLE = 36.0  # a bound that is e^36 times below another is lost in rounding beside it


class Competitors:
    def __init__(self, system: System, setting: Setting, layout: Layout, hop: int, sent: Frames) -> None:
        self._system, self._setting, self._layout, self._hop, self._sent = system, setting, layout, hop, sent
        gains, shape = layout.gains, system.scheme.constellation
        self._root = gains.hops[hop].root
        amplitudes = self._amplitudes(sent.active)
        self._signal = amplitudes * shape.points[sent.labels]
        bounds = [_symbol_bounds(shape.points, amplitudes, self._signal, *sent)]
        if system.scheme.complementary:
            self._patterns, active_rows = all_patterns(gains.selected)
            best, axis = bounds[0].max(axis=0), shape.axis.astype(complex)
            for rows in active_rows:
                powers = setting.rule.hop(gains, hop, gains.everything, rows, setting.power)
                bounds.append(_pattern_bound(shape.points, axis, self._root, powers, rows, self._signal, sent[0], best))
        self.log_bounds = np.concatenate(bounds)  # [each slot's changed symbol, then each pattern; frame]

    def _amplitudes(self, active: Bool) -> Real:
        gains, setting = self._layout.gains, self._setting
        return self._root * np.sqrt(setting.rule.hop(gains, self._hop, active, gains.rows, setting.power))

    def draw(self, rng: np.random.Generator) -> tuple[Complex, Real]:
        """Choose a competing codeword for each frame. Returns the step to it, and ln of the sum of all the bounds."""
        sent, slots = self._sent, len(self._root)
        chosen, log_bound = choose(rng, self.log_bounds)
        same = chosen < slots
        self._changed = ~same | (np.arange(slots)[:, None] == chosen)
        active = sent.active
        if not same.all():
            active = np.where(same, active, self._patterns.take(np.maximum(chosen - slots, 0), axis=1))
        labels, points = sent.labels * active, self._system.scheme.constellation.points
        uniforms = rng.random(active.shape)
        _draw_labels(points, self._amplitudes(active), self._signal, active & self._changed, same, uniforms, labels)
        self._competitor = Frames(active, labels)
        return self._step(self._competitor), log_bound

    def _step(self, other: Frames) -> Complex:
        return self._amplitudes(other.active) * self._system.scheme.constellation.points[other.labels] - self._signal

    def assess(self, got: Frames) -> tuple[Bool, Real]:
        """With the right pattern, each wrong symbol is a competing codeword of its own. A wrong pattern is one."""
        competitor = self._competitor
        reached = ((got.active == competitor.active) & ((got.labels == competitor.labels) | ~self._changed)).all(axis=0)
        squares, same = energy(self._step(got)), (got.active == self._sent.active).all(axis=0)
        of_symbols = squares * (same & (got.labels != self._sent.labels))
        return reached, np.concatenate([of_symbols, [squares.sum(axis=0) * ~same]])


@inline
def _exponent(point: complex, amplitude: float, target: complex) -> float:
    real, imaginary = amplitude * point.real - target.real, amplitude * point.imag - target.imag
    return 0.25 * (real * real + imaginary * imaginary)


@inline
def _summed_bounds(points: Complex, amplitude: float, target: complex, but: int) -> tuple[float, float]:
    """Σ exp(−|amplitude·x − target|²/4) over all points but one, as (e, s) for s·exp(−e)."""
    least, total = np.inf, 0.0
    for label in range(len(points)):
        least = least if label == but else min(least, _exponent(points[label], amplitude, target))
    for label in range(len(points)):
        excess = _exponent(points[label], amplitude, target) - least
        if label != but and excess < _NEGLIGIBLE:
            total += math.exp(-excess) if excess > 0.0 else 1.0
    return least, max(total, 1.0)


@kernel
def _symbol_bounds(points: Complex, amplitudes: Real, signal: Complex, active: Bool, labels: Int) -> Real:
    """ln of the summed bounds of each slot's other symbols."""
    out = np.full(signal.shape, -np.inf)
    for k in range(len(signal)):
        for f in range(signal.shape[1]):
            if active[k, f]:
                least, total = _summed_bounds(points, amplitudes[k, f], signal[k, f], int(labels[k, f]))
                out[k, f] = math.log(total) - least
    return out


@kernel
def _pattern_bound(
    points: Complex, axis: Complex, root: Real, powers: Real, rows: Int, signal: Complex, sent: Bool, best: Real
) -> Real:
    """ln of the summed bounds [1, frame] of all codewords with the active `rows`. `best` keeps the largest so far."""
    out, on = np.full((1, signal.shape[1]), -np.inf), np.zeros(len(signal), np.bool_)
    on[rows] = True
    weakest, most = np.abs(points).min() ** 2, len(rows) * math.log(len(points))
    for f in range(signal.shape[1]):
        exponent, switched_on, differs = 0.0, 0.0, False
        for k in range(len(signal)):
            differs |= on[k] != sent[k, f]
            if not on[k]:
                exponent += _exponent(0j, 0.0, signal[k, f])
            elif not sent[k, f]:
                switched_on += 0.25 * weakest * powers[k, f] * root[k, f] ** 2
        if not differs or most - exponent - switched_on < best[f] - _NEGLIGIBLE:
            continue
        product = 1.0
        for k in rows:
            amplitude, target = root[k, f] * math.sqrt(powers[k, f]), signal[k, f]
            if len(axis):  # QAM's two axes factor too
                least, total = _summed_bounds(axis, amplitude, complex(target.real), -1)
                exponent, product = exponent + least, product * total
                least, total = _summed_bounds(axis, amplitude, complex(target.imag), -1)
            else:
                least, total = _summed_bounds(points, amplitude, target, -1)
            exponent, product = exponent + least, product * total
        out[0, f] = math.log(product) - exponent
        best[f] = max(best[f], out[0, f])
    return out


@kernel
def _draw_labels(
    points: Complex, amplitudes: Real, signal: Complex, where: Bool, must_change: Bool, uniforms: Real, labels: Int
) -> None:
    """Replace these labels, in proportion to the bounds."""
    for k in range(len(signal)):
        for f in range(signal.shape[1]):
            if where[k, f]:
                but = int(labels[k, f]) if must_change[f] else -1
                least, total = _summed_bounds(points, amplitudes[k, f], signal[k, f], but)
                left = uniforms[k, f] * total
                for label in range(len(points)):
                    excess = _exponent(points[label], amplitudes[k, f], signal[k, f]) - least
                    if label != but and excess < _NEGLIGIBLE and left >= 0.0:
                        labels[k, f], left = label, left - math.exp(-excess)
