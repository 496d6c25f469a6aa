"""The schemes with groups beside vectorised NumPy.

The NumPy side gets the better of single and double precision, and its best batch size. Ours is in double precision.
Our link is `simulate` with every column, the union bound too; NumPy's only counts the bit errors.
"""

import itertools
import math
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import Run, one_core, ours, rates

import phy
from phy.blocks._codewords import one_group
from phy.blocks._gains import Gains
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._hypotheses import Observation

N, GROUP, FRAMES = 128, 4, 512
GROUPS = N // GROUP
Search = Callable[[np.ndarray, np.ndarray], np.ndarray]  # z [row, 2n] and |h|·√power [row, n], to the words' numbers


def random_words(count: int) -> np.ndarray:
    return phy.codebook(np.random.default_rng(0).normal(size=(count, 2 * GROUP)).view(complex))


def by_product(words: np.ndarray, dtype: type) -> Search:
    """Σ|h|²·|x|² − 2·Re(z·|h|·x*) for all words, as one matrix product."""
    table = np.hstack([-2 * words.view(float), abs(words) ** 2]).T.astype(dtype, order="C")
    return lambda z, size: (np.hstack([z * size.repeat(2, axis=1), size * size]) @ table).argmin(axis=1)


def by_subcarrier(words: np.ndarray, dtype: type) -> Search:
    """`classic` with (4, 2) and QPSK without its list: the signs give the symbols, and four sums the combination."""
    on = (words[::16] != 0).T.astype(dtype)
    both = on.repeat(2, axis=0)
    signs = np.arange(256)[:, None] >> np.arange(8)[::-1] & 1
    numbers = np.array([16 * i + signs[:, both[:, i] > 0] @ [8, 4, 2, 1] for i in range(4)]).reshape(-1)

    def search(z: np.ndarray, size: np.ndarray) -> np.ndarray:
        parts = np.abs(z)
        index = (size * (size * 0.5 - parts[:, ::2] - parts[:, 1::2]) @ on).argmin(axis=1)
        return numbers.take(256 * index + np.packbits(z.reshape(-1) < 0))

    return search


def draw(rng: np.random.Generator, points: np.ndarray, power: float, rows: int) -> tuple[np.ndarray, ...]:
    """The words' numbers, z and |h|·√power. The phases are left out, since they change nothing."""
    numbers = rng.integers(len(points), size=rows)
    size = np.sqrt(power * rng.standard_exponential((rows, GROUP), points.dtype))
    z = rng.standard_normal((rows, 2 * GROUP), points.dtype) * math.sqrt(0.5)
    z += points.take(numbers, axis=0) * size.repeat(2, axis=1)
    return numbers, z, size


def numpy_link(search: Search, points: np.ndarray, power: float, rows: int, frames: int) -> int:
    rng, errors = np.random.Generator(np.random.SFC64(0)), 0
    for _ in range(frames * GROUPS // rows):
        numbers, z, size = draw(rng, points, power, rows)
        errors += int(np.bitwise_count(search(z, size) ^ numbers).sum())
    return errors


def numpy_search(search: Search, z: np.ndarray, size: np.ndarray, rows: int, frames: int) -> None:
    for start in range(0, frames * GROUPS, rows):
        at = start % len(z)
        search(z[at : at + rows], size[at : at + rows])


def fastest(candidates: list[Run]) -> Run:
    found = rates({str(i): run for i, run in enumerate(candidates)}, repeats=2, length=0.05, least=FRAMES)
    return candidates[int(max(found, key=found.__getitem__))]


def compare(keys: dict, peer: Callable[[np.ndarray, type], Search], snr_db: float) -> dict[str, float]:
    """Frames a second of the search alone and of the whole link, ours and the peer's."""
    scheme = replace(one_group(keys["scheme"], {k: v for k, v in keys.items() if k != "scheme"}), subcarriers=N)
    words, power = scheme.words(), 10 ** (snr_db / 10) / GROUPS
    _, z, size = draw(np.random.default_rng(1), words.view(float), power, FRAMES * GROUPS)
    gains = Gains([(size**2 / power).reshape(FRAMES, N).T.copy()], complementary=False)
    slots = z.view(complex).reshape(FRAMES, N).T.copy()
    seen = Observation(slots, gains, 0, Uniform(), power * GROUPS, scheme.constellation)
    if (scheme.numbers(scheme.decide(seen)).T.reshape(-1) != peer(words, np.float64)(z, size)).any():
        raise RuntimeError("the two searches disagree")
    searches, links = [], []
    for dtype, rows in itertools.product((np.float32, np.float64), (128, 512, 2048, 8192)):
        searches.append(partial(numpy_search, peer(words, dtype), z.astype(dtype), size.astype(dtype), rows))
        links.append(partial(numpy_link, peer(words, dtype), words.view(float).astype(dtype), power, rows))
    runs = {"search": lambda frames: [scheme.decide(seen) for _ in range(frames // FRAMES)]}
    runs |= {"numpy search": fastest(searches), "numpy link": fastest(links)}
    runs |= {"link": ours(**keys, hops=1, snr_db=snr_db)}
    return rates(runs, repeats=3, length=1.0, least=FRAMES)


def family() -> None:
    """Print the table, for one core."""
    listed = {"scheme": "codebook", "codebook": random_words(1024)}
    print("\n| words | P/N0 | NumPy's way | search, frames/s | NumPy | ratio | link, frames/s | NumPy | ratio |")
    print("| --- " * 9 + "|")
    with one_core(), threadpool_limits(1):
        for name, keys, peer, snr_db in [
            ("`classic`", {"scheme": "classic"}, by_product, 40),
            ("`classic`", {"scheme": "classic"}, by_subcarrier, 40),
            ("1024 random", listed, by_product, 45),
            ("1024 random", listed, by_product, 25),
        ]:
            rate = compare(keys, peer, snr_db)
            cells = [name, f"{snr_db} dB", peer.__name__.replace("_", " ")]
            for own, other in ((rate[part], rate[f"numpy {part}"]) for part in ("search", "link")):
                cells += [f"{own:,.0f}", f"{other:,.0f}", f"{own / other:.1f}"]
            print(f"| {' | '.join(cells)} |", flush=True)
        largest()


def largest() -> None:
    """Speed and peak memory with 2^16 words. The compiled kernels' arrays count too."""
    keys = {"scheme": "codebook", "codebook": random_words(2**16), "hops": 1, "snr_db": 50}
    print("\n| 2^16 words | frames | frames/s | peak MB |\n" + "| --- " * 4 + "|")
    for measure, frames in (("link", 2_000), ("link", 20_000), ("information", 20)):
        (run := ours(**keys, measure=measure))(1)
        started = time.perf_counter()
        run(frames)
        took = time.perf_counter() - started
        tracemalloc.start()
        run(frames)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| `{measure}` | {frames:,} | {frames / took:,.0f} | {peak / 1e6:.0f} |", flush=True)
