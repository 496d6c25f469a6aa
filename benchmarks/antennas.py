"""Equalizers and transmit antennas beside the one-tap link, dense NumPy and Sionna.

Ours is the whole link through `simulate`, or where it says so the receiver alone, always in double precision. Times are
processor times on one core, the best of several turns.
"""

import importlib.util
import time
import tracemalloc
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import one_core, ours

import phy
from phy import blocks
from phy.blocks.equalizers._matrices import OverTime
from phy.blocks.equalizers._search import Search
from phy.blocks.waveforms._arrays import waveform_of

N = 128
Work = tuple[Callable[[], object], int]  # an action, and the frames that it does
MOVING = {"channel": "multipath", "taps": 8, "doppler": 0.1}
SCHEMES = {"`classic`": {"scheme": "classic"}, "`ofdm`": {"scheme": "ofdm", "allocation": "uniform"}}


def microseconds(works: Mapping[str, Work], turns: int = 5) -> dict[str, float]:
    """The least processor time for a frame. The first turn compiles."""
    best = dict.fromkeys(works, np.inf)
    for turn in range(turns + 1):
        for name, (action, frames) in works.items():
            started = time.process_time()
            action()
            best[name] = min(best[name], 1e6 * (time.process_time() - started) / frames) if turn else np.inf
    return best


def link(frames: int, **keys: object) -> Work:
    return partial(ours(hops=1, snr_db=30, **keys), frames), frames


def row(what: str, own: float, peer: str, other: float) -> None:
    print(f"| {what} | {own:,.1f} | {peer} | {other:,.1f} | {own / other:.2f} |", flush=True)


def normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.normal(size=(*shape, 2)).view(complex)[..., 0] * 0.5**0.5


def links() -> None:
    for name, scheme in SCHEMES.items():
        works = {"one tap": link(32768, **scheme, **MOVING), "single": link(65536, **scheme)}
        works |= {each: link(4096, **scheme, **MOVING, waveform=each, equalizer="mmse") for each in ("ofdm", "afdm")}
        took = microseconds(works | {"2x2": link(16384, **scheme, tx_antennas=2, rx_antennas=2, equalizer="mmse")})
        for each in ("ofdm", "afdm"):
            row(f"{name} link on `{each}` with Doppler, `mmse`", took[each], "the one-tap link", took["one tap"])
        row(f"{name} link, 2 × 2, `mmse`", took["2x2"], "the single-antenna link", took["single"])


def dense_mmse(matrix: np.ndarray, y: np.ndarray, ridge: float) -> tuple[np.ndarray, np.ndarray]:
    adjoint = matrix.conj().swapaxes(1, 2)
    inverse = np.linalg.inv(adjoint @ matrix + ridge * np.eye(N))
    return (inverse @ (adjoint @ y[..., None]))[..., 0], inverse.diagonal(axis1=1, axis2=2).real


def banded(frames: int = 128) -> None:
    """NumPy is handed H, and ours builds its band from the channel."""
    rng, waveform = np.random.default_rng(0), waveform_of("afdm", N, {})
    channel, y = blocks.MovingChannel(blocks.MultipathChannel(N), 0.1).draw(rng, frames), normal(rng, frames, N)
    dense = partial(dense_mmse, blocks.channel_matrix(channel, "afdm"), y, 0.1)
    sparse = partial(OverTime([[channel]], waveform).solve, waveform.to_subcarriers(y)[None], 0.1)
    if not all(np.allclose(a[0], b) for a, b in zip(sparse(), dense())):
        raise RuntimeError("the two equalizers disagree")
    took = microseconds({"ours": (sparse, frames), "dense": (dense, frames)})
    row("`mmse` alone, on `afdm` with Doppler", took["ours"], "batched dense NumPy", took["dense"])


def numpy_search(h: np.ndarray, y: np.ndarray, amplitude: float, step: int) -> np.ndarray:
    """Written for SM with QPSK alone: a matched filter for each antenna, whose signs are the symbol's bits."""
    found = []
    for start in range(0, y.shape[-1], step):
        some, received = h[..., start : start + step], y[:, None, start : start + step]
        conjugate = some.conj()
        matched, gains = (conjugate * received).sum(axis=0), (conjugate * some).real.sum(axis=0)
        antenna = (amplitude * gains - 2**0.5 * (abs(matched.real) + abs(matched.imag))).argmin(axis=0)
        best = np.take_along_axis(matched, antenna[None], axis=0)[0]
        found.append(4 * antenna + 2 * (best.real < 0) + (best.imag < 0))
    return np.concatenate(found)


def product_search(h: np.ndarray, y: np.ndarray, words: np.ndarray, step: int) -> np.ndarray:
    """For any list of words, as ours is: H times all of them, in one matrix product."""
    pieces = ((h[..., at : at + step], y[:, None, at : at + step]) for at in range(0, y.shape[-1], step))
    misses = (words @ some - received for some, received in pieces)
    return np.concatenate([(miss.real**2 + miss.imag**2).sum(axis=0).argmin(axis=0) for miss in misses])


def spatial(frames: int = 256, amplitude: float = 3.0) -> None:
    """NumPy gets its best batch size, and the better of single and double precision."""
    rng, words = np.random.default_rng(0), phy.codebook("spatial", tx_antennas=4)[..., 0]
    h, sent = normal(rng, 4, 4, frames * N), amplitude * words[rng.integers(16, size=frames * N)]
    y = np.einsum("rtp,pt->rp", h, sent) + normal(rng, 4, frames * N)
    works = {"ours": partial(Search(words[:, None]).nearest, h[None], y[None], amplitude)}
    for dtype in (np.complex64, np.complex128):
        for step in (512, 2048, 8192):
            given, scaled = (h.astype(dtype), y.astype(dtype)), (amplitude * words).astype(dtype)
            works[f"matched {dtype} {step}"] = partial(numpy_search, *given, amplitude, step)
            works[f"product {dtype} {step}"] = partial(product_search, *given, scaled, step)
    if any((search() != works["ours"]()).mean() > 1e-3 for search in works.values()):
        raise RuntimeError("the searches disagree")
    took = microseconds({name: (search, frames) for name, search in works.items()}, turns=15)
    for kind, peer in (("product", "NumPy for any codewords"), ("matched", "NumPy written for SM with QPSK")):
        row("ML search alone, 4 × 4 SM", took["ours"], peer, min(t for name, t in took.items() if kind in name))
    if importlib.util.find_spec("sionna"):
        sionna(h, y)


def sionna(h: np.ndarray, y: np.ndarray) -> None:
    """Sionna has no SM, so both search the 16 hypotheses of 2 × 4 V-BLAST with QPSK. Its is in single precision."""
    import tensorflow as tf

    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    from sionna.phy.mimo import MaximumLikelihoodDetector

    detector = MaximumLikelihoodDetector("symbol", "maxlog", 2, "qam", 2, hard_out=True)
    h, noise = np.ascontiguousarray(h[:, :2]), np.broadcast_to(np.eye(4), (y.shape[1], 4, 4))
    given = [tf.constant(array, tf.complex64) for array in (y.T, h.transpose(2, 0, 1), noise)]
    words = phy.codebook("classic", group=1, active=1, tx_antennas=2).swapaxes(1, 2)
    works = {"ours": partial(Search(words).nearest, h[None], y[None], 2**0.5)}
    works |= {str(xla): partial(tf.function(detector, jit_compile=xla), *given) for xla in (False, True)}
    took = microseconds({name: (search, y.shape[1] // N) for name, search in works.items()})
    row("ML search alone, 2 × 4 V-BLAST", took["ours"], "Sionna's ML detector", min(took["False"], took["True"]))


def growth() -> None:
    """Peak memory counts the arrays of NumPy and of the compiled kernels."""
    print("\n| N | ms a frame | ns a frame, over N² | peak MB |\n" + "| --- " * 4 + "|")
    for size in (128, 512, 2048, 4096):
        work = link(max(32, 2**25 // size**2), scheme="classic", **MOVING, waveform="afdm", subcarriers=size)
        took = microseconds({"": work}, turns=1)[""]
        tracemalloc.start()
        work[0]()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"| {size} | {took / 1e3:.3g} | {1e3 * took / size**2:.1f} | {peak / 1e6:.0f} |", flush=True)


def antennas() -> None:
    """Print the tables, for one core."""
    print("\n| ours | µs a frame | beside | µs a frame | our time over its time |\n" + "| --- " * 5 + "|")
    with one_core(), threadpool_limits(1):
        links()
        banded()
        spatial()
        growth()
