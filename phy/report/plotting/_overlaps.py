"""Which curves of a panel lie on top of each other, and how each of them stays visible."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phy.common._arrays import Bool, Real

_CLOSE = 0.012  # of the panel's height
_MOST_MARKERS = 20  # on a curve, roughly


class Points(NamedTuple):
    x: Real  # one NaN for a level line
    y: Real  # NaN where nothing is drawn
    small: bool  # whether the markers are small, and so are seen inside the others


class Marking(NamedTuple):
    marked: Bool  # the points that get a marker
    behind: int  # the curves that would still hide it, so that it is drawn behind them, and larger


def markings(curves: Sequence[Points], earlier: Sequence[Points], log: bool) -> Iterator[Marking]:
    """Curves that coincide take turns with their markers, if they have enough points for that.

    The `earlier` ones are drawn already, with all their markers.
    """
    with np.errstate(all="ignore"):
        scaled = [curve._replace(y=np.log(curve.y)) if log else curve for curve in (*curves, *earlier)]
    heights = np.concatenate([[], *(y[np.isfinite(y)] for _, y, _ in scaled)])
    near = _CLOSE * np.ptp(heights) if len(heights) else 0.0
    for i, (x, y, small) in enumerate(scaled[: len(curves)]):
        seen = np.isfinite(y)
        covered = {
            j: _covered(scaled[i], other, near) for j, other in enumerate(scaled) if j != i and other.small == small
        }
        twins = {j: points for j, points in covered.items() if points.sum() > 0.7 * seen.sum()}
        own = [j for j in twins if j < len(curves)]
        turn, step, count = sum(j < i for j in own), max(1, len(x) // _MOST_MARKERS), np.arange(len(x))
        marked, behind = count % step == 0, len(twins) - len(own)
        if own and seen.sum() >= 2 * step * (len(own) + 1):
            marked &= (count // step % (len(own) + 1) == turn) | ~np.any([twins[j] for j in own], axis=0)
        else:
            behind += turn
        yield Marking(marked | alone(seen), behind)


def alone(seen: Bool) -> Bool:
    """The points that no line leads to."""
    beside = np.pad(seen, 1)
    return seen & ~beside[:-2] & ~beside[2:]


def _covered(one: Points, other: Points, near: float) -> Bool:
    """The points of one curve at which the other has a point too."""
    x = np.nan_to_num(one.x, nan=np.inf)
    order = np.argsort(xs := np.nan_to_num(other.x, nan=np.inf))
    if not len(order):
        return np.zeros(len(x), bool)
    nearest = order[np.searchsorted(xs[order], x - 1e-9).clip(max=len(order) - 1)]
    with np.errstate(invalid="ignore"):
        return np.isclose(xs[nearest], x) & (np.abs(other.y[nearest] - one.y) <= near)
