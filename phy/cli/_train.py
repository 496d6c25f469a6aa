"""`ofdm-im train`."""

import time
from collections.abc import Sequence
from pathlib import Path

from phy.api._saving import input_files
from phy.blocks._gains import Gains
from phy.common._arrays import one_of
from phy.common._errors import InputError, require_extra
from phy.common._files import prepare_outputs, protect
from phy.common._text import duration, printable, tell
from phy.engine._work import stream
from phy.link._draws import Draws
from phy.link._slots import lay_out
from phy.link._system import Purpose, Streams
from phy.readers._weights import write_weights
from phy.report._differences import telling_keys
from phy.scenario._points import Builder
from phy.scenario._scenario import load, overrides


def train(source: str | None, assignments: Sequence[str], objective: str, steps: int, out: Path) -> None:
    one_of("--objective", objective, ("capacity", "information"))
    if steps < 1:
        raise InputError(f"--steps {steps}, but it must be at least 1")
    require_extra("tf", "train")
    keys = ({} if source else {"snr_db": [-10, 20]}) | overrides(assignments)
    scenario = load(source, keys | {"measure": objective, "allocation": "uniform", "weights": None}, "--set")
    points = Builder(tell).points(scenario, also_used=["allocation"])
    first = points[0].keys
    if swept := telling_keys([point.keys for point in points], besides=["snr_db"]):
        raise InputError(
            f"a network is trained for one system over a range of snr_db; fix {', '.join(swept)} with --set"
        )
    if first["scheme"] != "adaptive" or first["selected"] == "auto" or not points[0].system.knows_channels:
        raise InputError('train needs scheme = "adaptive", perfect CSI that is not outdated, and a number for selected')
    protect([*input_files(points), *([Path(source)] if source else [])], out)
    if cause := points[0].plan.beyond_one_relay:
        raise InputError(f"train works on one hop, or on two hops with one DF relay, so it cannot take {cause}")
    prepare_outputs(out.parent, out.name)

    from phy.tf._training import Task, fit

    started = time.monotonic()

    def report(step: int, value: float) -> None:
        left = (time.monotonic() - started) / step * (steps - step)
        tell(f"step {step} of {steps}: {objective} {value:.4f} times uniform's, about {duration(left)} left")

    snr_db = (min(point.keys["snr_db"] for point in points), max(point.keys["snr_db"] for point in points))
    system, setting = points[0].system, points[0].setting

    def draw_gains(streams: Streams, frames: int) -> Gains:
        return lay_out(system, setting, Draws(system, streams, frames).ranking(1.0)[0])[0].gains

    layers = fit(
        Task(system.hops, first["selected"], system.scheme.constellation, objective == "information", draw_gains),
        snr_db,
        steps,
        lambda step, purpose: stream(first["seed"], step, Purpose.TRAINING + purpose),
        report,
    )
    write_weights(out, layers, first["selected"], snr_db, objective)
    print(printable(f"wrote {out}; use it with --set allocation=learned --set weights={out}"))
