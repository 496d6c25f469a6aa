"""Time ofdm-im beside its peers: `python benchmarks/run.py [SECTION...]`, all of them by default.

The sections `speed` and `coded` need the tf extra. Nothing else should be running.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import peers
from antennas import antennas
from coded import decoder, link
from family import family
from networks import networks
from rare import rare
from timing import one_core, ours, rates, seconds

from phy.engine._state import State
from phy.engine._work import prepare_process

SNRS, BOTH = list(range(-20, 41, 5)), ["uniform", "waterfilling"]
SCORE = {"measure": "capacity", "selected": 16, "allocation": BOTH, "snr_db": SNRS}
WAVEFORM = {"channel": "multipath", "taps": 8, "domain": "time", "snr_db": 12}
SWEEP = {"domain": "frequency", "allocation": BOTH, "snr_db": list(range(0, 25, 3))}


def row(*cells: object) -> None:
    print("| " + " | ".join(f"{c:,.0f}" if isinstance(c, float) else str(c) for c in cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def fastest(candidates: dict[str, peers.Run]) -> tuple[str, peers.Run]:
    found = rates(candidates, repeats=2, length=0.25, least=1024)
    name = max(found, key=found.__getitem__)
    return name, candidates[name]


def speed() -> None:
    """Each workload beside its peer at that peer's best settings, on one core."""
    with one_core():
        sizes = (128, 256, 512, 1024)
        sionna, sionna_run = fastest(dict(peers.sionna_chains()))
        numpy, numpy_run = fastest({f"batch {b}": partial(peers.numpy_score, snrs_db=SNRS, batch=b) for b in sizes})
        bare, bare_run = fastest({f"batch {b}": partial(peers.bare_waveform, batch=b) for b in sizes})
        runs = {"capacity": ours(**SCORE), "numpy": numpy_run, "waveform": ours(**WAVEFORM), "sionna": sionna_run}
        runs |= {"bare": bare_run, "sweep": ours(**SWEEP), "search": ours(**WAVEFORM, selected=8)}
        rate = rates(runs, repeats=7, length=2.0) | rates({"slsqp": peers.slsqp_score}, 3, 1.0, least=16)
    for name, points in (("capacity", 26), ("numpy", 26), ("sweep", 18)):
        rate[name] *= points
    heading("workload", "frames/s, summed over its points", "peer", "its rate", "ratio")
    for workload, peer, described in [
        ("capacity", "numpy", f"vectorised NumPy ({numpy})"),
        ("capacity", "slsqp", "SLSQP for each frame"),
        ("waveform", "sionna", f"Sionna ({sionna})"),
        ("waveform", "bare", f"bare waveform ({bare})"),
        ("sweep", "bare", "bare waveform"),
        ("search", "sionna", "Sionna"),
    ]:
        ratio = rate[workload] / rate[peer]
        row(workload, rate[workload], described, rate[peer], ratio if ratio > 100 else f"{ratio:.2f}")


def inverse_root(g1: np.ndarray, g2: np.ndarray, active: np.ndarray, power: float) -> tuple[np.ndarray, ...]:
    return tuple(power * w / w.sum(axis=1, keepdims=True) for w in (active / np.sqrt(g1), active / np.sqrt(g2)))


def costs() -> None:
    """One point each, where its bit error rate is near 1e-3."""
    one_hop = {"hops": 1, "allocation": "uniform", "snr_db": 40}
    points = {
        "S = 4, 12 dB": {},
        "S = 4, `min_ber`, 12 dB": {"allocation": "min_ber"},
        "S = 4, `joint`, 12 dB": {"allocation": "joint"},
        "S = 4, a Python function, 12 dB": {"allocation": inverse_root},
        "S = 10, 17 dB": {"selected": 10, "snr_db": 17},
        "S = 10, `joint`, 17 dB": {"selected": 10, "allocation": "joint", "snr_db": 17},
        "S = 64, 30 dB": {"selected": 64, "snr_db": 30},
        "S = 64, uniform, 30 dB": {"selected": 64, "allocation": "uniform", "snr_db": 30},
        "`classic`, BPSK, one hop, 40 dB": one_hop | {"scheme": "classic", "modulation": "bpsk"},
        "`ofdm`, uniform, one hop, 40 dB": one_hop | {"scheme": "ofdm"},
        "`tdl`, 15 dB": {"channel": "tdl", "snr_db": 15},
    } | {f"N = {n}, `multipath`, time domain, 12 dB": WAVEFORM | {"subcarriers": n} for n in (128, 1280, 4096)}
    heading("point", "capacity only, frames/s", "with error rates, frames/s")
    with one_core():
        for name, keys in points.items():
            sent = {"snr_db": 12} | keys
            scored = {key: value for key, value in sent.items() if key != "domain"} | {"measure": "capacity"}
            row(name, *rates({"scored": ours(**scored), "sent": ours(**sent)}, 2, 0.7, 64).values())


def impairments() -> None:
    """The time that each takes, over that of the time-domain link without it."""
    changes = [
        ("csi_correlation", 0.9),
        ("csi", "noisy"),
        ("k_factor_db", 6),
        ("frequency_offset", 0.1),
        ("doppler", 0.1),
        ("doppler", 1),
        ("backoff_db", 3),
        ("rx_antennas", 2),
        ("rx_antennas", 4),
    ]
    runs = {f"`{key} = {value}`": ours(**WAVEFORM, **{key: value}) for key, value in changes}
    runs["`backoff_db = 3`, `smoothness = 3`"] = ours(**WAVEFORM, backoff_db=3, smoothness=3)
    with one_core():
        rate = rates({"": ours(**WAVEFORM)} | runs, repeats=5, length=0.5)
    heading("with", "time")
    for name in runs:
        row(name, f"{rate[''] / rate[name]:.2f}")


def coded() -> None:
    """The LDPC decoder beside Sionna's, and the whole coded link."""
    with one_core():
        for table in (decoder, link):
            print()
            table()


def command(folder: str, *words: str, **environment: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of the largest process of one `ofdm-im run`."""
    # A fresh parent measures it, since Linux starts a child's peak at its parent's size.
    measure = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1)[2])"
    line = [sys.executable, "-c", measure, sys.executable, "-m", "phy", "run", *words, "--quiet", "--fresh"]
    done = []
    options = {"cwd": folder, "env": os.environ | environment, "stdout": subprocess.PIPE, "check": True}
    took = seconds(lambda: done.append(subprocess.run(line, **options)))
    return took, int(done[0].stdout) / (1e6 if sys.platform == "darwin" else 1e3)


def start() -> None:
    """Whole commands on all cores, figures included."""
    heading("command", "seconds", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        small = ("link", "--set", "frames=1000", "--set", "snr_db=0:5:20")
        for name, words, cache, repeats in [
            ("`run gain sending`, first start", ("gain", "sending"), "a", 1),
            ("`run gain sending`, kernels cached", ("gain", "sending"), "a", 1),
            ("a small run, first start", small, "b", 1),
            ("a small run, kernels cached", small, "b", 3),
        ]:
            took, peak = min(command(folder, *words, NUMBA_CACHE_DIR=f"{folder}/{cache}") for _ in range(repeats))
            row(name, f"{took:.1f}", peak)


def long() -> None:
    """Memory, a second worker and the saved state, on one point of the sweep."""
    heading("long run", "seconds", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "point.toml").write_text("snr_db = 12")
        took = {}
        for frames, workers in (("1e3", 1), ("1e5", 1), ("1e8", 1), ("1e8", 2)):
            took[workers], peak = command(
                folder, "point.toml", "--no-plot", f"--set=frames={frames}", f"--workers={workers}"
            )
            if frames != "1e3":  # that one fills the kernel cache
                row(f"{frames} frames, {workers} worker{'s' * (workers > 1)}", f"{took[workers]:.1f}", peak)
        print(f"\nTwo workers give {took[1] / took[2]:.2f} times one.")

        from phy.cli._main import execute

        saving, save = [], State.save
        State.save = lambda *arguments, **options: saving.append(seconds(partial(save, *arguments, **options)))
        total = seconds(lambda: execute(["run", "paper", "--set=frames=3e6", "--quiet", "--no-plot", "--out", folder]))
        State.save = save
        print(f"Saving the state of 312 points, {len(saving)} times, takes {sum(saving) / total:.2%} of the run.")


if __name__ == "__main__":
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    prepare_process()  # the peers get the same allocator settings
    parts = (speed, costs, family, networks, antennas, coded, rare, impairments, start, long)
    sections = {section.__name__: section for section in parts}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"no section {', '.join(unknown)}; there are {', '.join(sections)}")
    for section in sys.argv[1:] or sections:
        sections[section]()
