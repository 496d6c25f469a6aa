"""What the same curves would cost without this package. Each peer is a function of the number of frames."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import fft, optimize

N, TAPS = 128, 8
Run = Callable[[int], object]


def numpy_score(frames: int, snrs_db: list[float], selected: int = 16, batch: int = 1024) -> np.ndarray:
    """Mean capacity [allocation, SNR] of uniform power and water-filling. One draw and one sort serve every SNR."""
    rng, totals = np.random.default_rng(0), np.zeros((2, len(snrs_db)))
    for _ in range(frames // batch):
        gains = np.sort(rng.standard_exponential((2, batch, N)), axis=-1)[..., : -selected - 2 : -1]
        active = rng.random((batch, selected + 1)) < 0.5
        active[:, -1] = ~active[:, :-1].any(axis=1)
        gains, active = np.ascontiguousarray(gains.swapaxes(1, 2)), np.ascontiguousarray(active.T)  # frames last
        heights, counts = 1 / gains, np.cumsum(active, axis=0)
        per_slot = 1 / np.maximum(counts, 1e-9)
        mean_heights = np.cumsum(heights * active, axis=1) * per_slot
        on_gains = gains * active
        shared = on_gains.min(axis=0) / counts[-1]
        for i, snr_db in enumerate(snrs_db):
            power = 10 ** (snr_db / 10)
            level = (power * per_slot + mean_heights).min(axis=1, keepdims=True)
            totals[0, i] += np.log2(1 + power * shared).sum()
            totals[1, i] += np.log2(np.maximum((level * on_gains).min(axis=0), 1)).sum()
    return totals / (2 * (frames // batch) * batch)


def slsqp_score(frames: int, power: float = 10.0, selected: int = 16) -> float:
    """Water-filling by a general optimiser, once for each hop of each frame, as with the paper's fmincon."""
    rng, total = np.random.default_rng(0), 0.0
    for _ in range(frames):
        active = rng.random(selected) < 0.5
        active[0] |= not active.any()
        snrs = []
        for g in np.sort(rng.standard_exponential((2, N)))[:, : -selected - 1 : -1][:, active]:
            best = optimize.minimize(
                lambda p, g=g: -np.log1p(p * g).sum(),
                np.full(len(g), power / len(g)),
                jac=lambda p, g=g: -g / (1 + p * g),
                bounds=[(0, power)] * len(g),
                constraints={"type": "eq", "fun": lambda p: p.sum() - power, "jac": np.ones_like},
                method="SLSQP",
            )
            snrs.append(best.x * g)
        total += np.log2(1 + np.minimum(*snrs)).sum() / 2
    return total / frames


def bare_waveform(frames: int, batch: int = 256) -> np.ndarray:
    """For each hop only a single-precision IFFT, NumPy's noise and an FFT."""
    rng, grid = np.random.default_rng(0), np.ones((batch, N), np.complex64)
    for _ in range(2 * (frames // batch)):
        samples = fft.ifft(grid, norm="ortho")
        samples += rng.standard_normal((batch, 2 * N), np.float32).view(np.complex64)
        received = fft.fft(samples, norm="ortho")
    return received


def sionna_chains() -> Iterator[tuple[str, Run]]:
    """Sionna's plain two-hop QPSK OFDM over the same 8 taps, in each mode and at several batch sizes."""
    import tensorflow as tf

    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    from sionna.phy import channel, mapping, ofdm, utils

    source, mapper, demapper = (
        mapping.BinarySource(),
        mapping.Mapper("qam", 2),
        mapping.Demapper("maxlog", "qam", 2, hard_out=True),
    )
    modulator, demodulator = ofdm.OFDMModulator(TAPS - 1), ofdm.OFDMDemodulator(N, 0, TAPS - 1)
    through = channel.ApplyTimeChannel(N + TAPS - 1, TAPS)

    def chain(batch: int) -> tf.Tensor:
        sent = bits = source([batch, 1, 1, 1, 2 * N])
        for _ in range(2):
            taps = utils.complex_normal([batch, 1, 1, 1, 1, 1, TAPS], 1 / TAPS)
            samples = through(modulator(mapper(bits)), tf.tile(taps, [1, 1, 1, 1, 1, N + 2 * TAPS - 2, 1]), 0.01)
            h = tf.signal.fftshift(tf.signal.fft(tf.pad(taps[:, :, :, 0, 0], [[0, 0]] * 4 + [[0, N - TAPS]])), -1)
            bits = demapper(demodulator(samples) / h, 0.01)
        return tf.reduce_mean(tf.abs(sent - bits))

    def run(function: Callable[[int], tf.Tensor], batch: int, frames: int) -> float:
        return float(np.mean([function(batch).numpy() for _ in range(frames // batch)]))

    modes = {"eager": chain, "graph": tf.function(chain), "XLA": tf.function(chain, jit_compile=True)}
    for mode, function in modes.items():
        for batch in (64, 256, 1024):
            yield f"{mode}, batch {batch}", partial(run, function, batch)
