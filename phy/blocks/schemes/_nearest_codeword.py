"""The nearest of a list of codewords, found exactly without visiting them all.

The 2^b codewords are sorted into about 2^(b/2) boxes. No codeword is nearer than its box, so the nearest box is
searched, and then only those that could still hold a better codeword. Distances are sums of squared differences, which
keep the noise at any SNR; the usual matrix product would round it away.
"""

import numpy as np

from phy.common._arrays import Complex, Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, Lanes, get, in_any_lane, lanes, least, most, put, scratch, where


class Boxes:
    def __init__(self, words: Complex) -> None:
        points = np.ascontiguousarray(words, complex).view(np.float64)  # [word, coordinate]
        numbers = np.resize(np.arange(len(words)), (1, max(len(words), WIDTH)))  # [box, word]; repeats fill the lanes
        while numbers.shape[1] > max(WIDTH, 1.5 * len(numbers)):
            own = points[numbers]
            widest = np.take_along_axis(own, own.var(axis=1).argmax(axis=1)[:, None, None], axis=2)[..., 0]
            numbers = np.take_along_axis(numbers, widest.argsort(axis=1, kind="stable"), 1).reshape(2 * len(own), -1)
        numbers.sort(axis=1)
        own, self._count = points[numbers], len(numbers)
        lined_up = np.resize(np.arange(len(own)), max(len(own), WIDTH))
        self._low, self._high = _in_lanes(own.min(axis=1)[lined_up]), _in_lanes(own.max(axis=1)[lined_up])
        self._points, self._numbers = _in_lanes(own.reshape(-1, points.shape[1])), numbers.reshape(-1).astype(float)
        self._size = words.shape[1]

    def nearest(self, z: Complex, root: Real, amplitude: float) -> Int:
        """For [slot, frame], each subblock's first codeword with the least Σ|z − root·amplitude·x|²."""
        return _nearest(z, root, amplitude, self._size, self._count, self._low, self._high, self._points, self._numbers)


def _in_lanes(points: Real) -> Real:
    """[point, coordinate] to a flat [point // 8, coordinate, point % 8]."""
    return points.reshape(-1, WIDTH, points.shape[1]).swapaxes(1, 2).flatten()


@inline
def _gap(u: float, a: float, low: Lanes, high: Lanes) -> Lanes:
    return most(most(a * low - u, u - a * high), 0.0)


@inline
def _bound(u: Real, a: Real, low: Real, high: Real, bounds: Real) -> None:
    """Summed in the order of the codewords' distances, so that rounding cannot lift a bound above them."""
    for row in range(len(bounds) // WIDTH):
        real = imaginary = lanes(0.0)
        for i in range(len(a)):
            at = 2 * (row * len(a) + i)
            x = _gap(u[2 * i], a[i], get(low, at), get(high, at))
            y = _gap(u[2 * i + 1], a[i], get(low, at + 1), get(high, at + 1))
            real, imaginary = real + x * x, imaginary + y * y
        put(bounds, row, real + imaginary)


@kernel
def _nearest(
    z: Complex, root: Real, amplitude: float, size: int, boxes: int, low: Real, high: Real, points: Real, numbers: Real
) -> Int:
    found = np.empty((len(z) // size, z.shape[1]), np.int64)
    rows = len(numbers) // (boxes * WIDTH)  # of lanes in a box
    u, a, bounds, ends = np.empty(2 * size), np.empty(size), scratch(max(1, boxes // WIDTH)), scratch(2)
    for g in range(len(found)):
        for f in range(z.shape[1]):
            for i in range(size):
                u[2 * i], u[2 * i + 1] = z[g * size + i, f].real, z[g * size + i, f].imag
                a[i] = root[g * size + i, f] * amplitude
            _bound(u, a, low, high, bounds)
            first, lowest = 0, np.inf
            for box in range(boxes):
                first, lowest = (box, bounds[box]) if bounds[box] < lowest else (first, lowest)
            best, winner = np.inf, 0.0
            for turn in range(boxes):
                box = first ^ turn  # the first one's neighbours come early
                if bounds[box] > best:
                    continue
                nearest, number = lanes(np.inf), lanes(0.0)
                for row in range(box * rows, (box + 1) * rows):
                    real = imaginary = lanes(0.0)
                    for i in range(size):
                        x = u[2 * i] - a[i] * get(points, 2 * (row * size + i))
                        y = u[2 * i + 1] - a[i] * get(points, 2 * (row * size + i) + 1)
                        real, imaginary = real + x * x, imaginary + y * y
                    total = real + imaginary
                    number, nearest = where(total < nearest, get(numbers, row), number), least(total, nearest)
                if in_any_lane(nearest <= best):
                    put(ends, 0, nearest)
                    put(ends, 1, number)
                    for lane in range(WIDTH):
                        distance, word = ends[lane], ends[WIDTH + lane]
                        wins = (distance < best) | ((distance == best) & (word < winner))
                        best, winner = (distance, word) if wins else (best, winner)
            found[g, f] = np.int64(winner)
    return found
