"""The LDPC decoder beside Sionna's, and the coded link beside another version. It needs the tf extra.

    python benchmarks/coded.py decoder         the speed of both decoders, on the same LLRs
    python benchmarks/coded.py errors          their block error rates, down to 1e-3
    python benchmarks/coded.py link [FOLDER]   the whole link, and that of the checkout in FOLDER

Everything runs on one core, and is timed by the processor time that it takes.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from timing import one_core

from phy.blocks.ldpc._decoder import ITERATIONS, decode
from phy.blocks.ldpc._encoder import encode
from phy.blocks.ldpc._graph import Graph, lift
from phy.readers._base_graphs import read_base_graph

# (k, n), and for each Eb/N0 in dB the number of blocks
ERROR_POINTS = {
    (40, 200): {2.0: 4_000, 3.5: 40_000},
    (180, 200): {5.0: 4_000, 8.5: 40_000},
    (512, 1024): {1.5: 2_000, 2.15: 20_000},
    (1000, 5000): {0.3: 500, 0.75: 8_000},
    (4500, 5000): {3.9: 500, 4.3: 8_000},
}
LINKS = {  # long enough that building the table, about 20 ms, hardly counts
    "the default system, 4 dB": {"snr_db": 4, "frames": 2**17},
    "`classic`, one hop, 16 frames a block, 25 dB": {
        "scheme": "classic", "hops": 1, "block_frames": 16, "snr_db": 25, "frames": 2**13
    },
}  # fmt: skip
LINK_SCRIPT = """
import time, phy
for _ in range(3):  # the first turn compiles
    started = time.process_time()
    table = phy.simulate(**{keys!r}, code="ldpc", workers=1)
    print(table.bits[0] / (time.process_time() - started))
"""


def noisy(graph: Graph, blocks: int, ebn0_db: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Information bits, and their codewords' LLRs after BPSK and white noise."""
    bits, mean = rng.integers(0, 2, (blocks, graph.k), np.uint8), 4 * graph.k / graph.n * 10 ** (ebn0_db / 10)
    return bits, rng.normal(mean * (2.0 * encode(graph, bits) - 1), np.sqrt(2 * mean))


def sionna_decoder(graph: Graph, xla: bool) -> Callable[[np.ndarray], np.ndarray]:
    import tensorflow as tf

    tf.config.threading.set_intra_op_parallelism_threads(1)
    tf.config.threading.set_inter_op_parallelism_threads(1)
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    encoder = LDPC5GEncoder(graph.k, graph.n)
    prunes = encoder.n_ldpc - encoder.k_ldpc + graph.k - 2 * graph.z > graph.n  # with nothing to prune, it fails
    block = LDPC5GDecoder(encoder, num_iter=ITERATIONS, prune_pcm=prunes)
    compiled = tf.function(lambda llrs: block(llrs), jit_compile=xla)
    return lambda llrs: compiled(tf.constant(llrs, tf.float32)).numpy()


def best_seconds(runs: Mapping[Any, Callable[[], object]], repeats: int) -> dict[Any, float]:
    """The runs take turns, so that noise hits all alike. The first turn compiles."""
    best = dict.fromkeys(runs, np.inf)
    for _ in range(1 + repeats):
        for name, run in runs.items():
            started = time.process_time()
            run()
            best[name] = min(best[name], time.process_time() - started)
    return best


def decoder() -> None:
    """The (1024, 512) code. Sionna has the best of its modes and batch sizes, and always makes 20 iterations."""
    graph, rng, blocks = lift(read_base_graph, 512, 1024), np.random.default_rng(0), 512
    llrs = {ebn0_db: noisy(graph, blocks, ebn0_db, rng)[1] for ebn0_db in (0, 1.5, 2.2, 4)}
    modes = {"graph": sionna_decoder(graph, False), "XLA": sionna_decoder(graph, True)}

    def theirs(mode: str, batch: int) -> object:
        return [modes[mode](some) for some in llrs[2.2].reshape(-1, batch, graph.n)]

    peers = {(mode, batch): partial(theirs, mode, batch) for mode in modes for batch in (16, 64, 512)}
    tried = best_seconds(peers, 1)
    mode, batch = min(tried, key=tried.__getitem__)
    runs = {ebn0_db: partial(decode, graph, values) for ebn0_db, values in llrs.items()}
    rates = {
        name: blocks * graph.k / took / 1e6 for name, took in best_seconds(runs | {mode: peers[mode, batch]}, 7).items()
    }
    print(f"| Eb/N0 | ours, Mbit/s | Sionna ({mode}, batch {batch}) | ratio |\n| --- | --- | --- | --- |")
    for ebn0_db in llrs:
        print(f"| {ebn0_db} dB | {rates[ebn0_db]:.1f} | {rates[mode]:.2f} | {rates[ebn0_db] / rates[mode]:.1f} |")


def errors() -> None:
    """Both decoders get the same LLRs, so the blocks that only one of them loses show any difference."""
    print("| (n, k) | Eb/N0 | blocks | our block errors | Sionna's | only ours | only Sionna's |\n|" + " --- |" * 7)
    for (k, n), points in ERROR_POINTS.items():
        graph, rng = lift(read_base_graph, k, n), np.random.default_rng(0)
        decoders = partial(decode, graph), sionna_decoder(graph, True)
        for ebn0_db, blocks in points.items():
            batches = (noisy(graph, 50, ebn0_db, rng) for _ in range(blocks // 50))
            ours, theirs = np.hstack(
                [[(each(llrs) != bits).any(axis=1) for each in decoders] for bits, llrs in batches]
            )
            counts = " | ".join(str(failed.sum()) for failed in (ours, theirs, ours & ~theirs, theirs & ~ours))
            print(f"| ({n}, {k}) | {ebn0_db} dB | {blocks:,} | {counts} |", flush=True)


def link(other: str | None = None) -> None:
    """Information bits a second through `phy.simulate`, warm. Each checkout runs in a process of its own."""

    def rate(checkout: Path, keys: dict[str, Any]) -> float:
        command = [sys.executable, "-c", LINK_SCRIPT.format(keys=keys)]
        with tempfile.TemporaryDirectory() as empty:
            output = subprocess.check_output(command, cwd=empty, env=os.environ | {"PYTHONPATH": str(checkout)})
        return max(map(float, output.split())) / 1e3

    columns = ["link", "kbit/s", *(["the other checkout", "ratio"] if other else [])]
    print(f"| {' | '.join(columns)} |\n|" + " --- |" * len(columns))
    for name, keys in LINKS.items():
        ours = rate(Path(__file__).resolve().parents[1], keys)
        theirs = rate(Path(other).resolve(), keys) if other else None
        print(f"| {name} | {ours:,.0f} |" + (f" {theirs:,.0f} | {ours / theirs:.1f} |" if theirs else ""), flush=True)


if __name__ == "__main__":
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    sections: dict[str, Callable[..., None]] = {section.__name__: section for section in (decoder, errors, link)}
    if len(sys.argv) < 2 or sys.argv[1] not in sections:
        sys.exit(__doc__)
    with one_core():
        sections[sys.argv[1]](*sys.argv[2:])
