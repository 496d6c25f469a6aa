"""A user's measure: a function from the frames that were sent to a dict of arrays [frame]."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import Bool, Int, Real
from phy.common._errors import InputError
from phy.link._outputs import OWN, Outputs, arrays_of
from phy.link._system import Purpose, System
from phy.link._tally import Sums, Tally
from phy.link._transmission import Transmission
from phy.link.measures._errors import Errors
from phy.parts._part import Context, OwnPart
from phy.parts._trial import Trial, TrialView, fixed_rng, trial_gains, trial_rows


@dataclass(frozen=True)
class SentFrames:
    """What a measure is given. The links are the hops through the chosen relay, and then the direct link."""

    gains: Real | None  # [link, frame, slot], the true |h|², summed over the receive antennas
    powers: Real | None  # [link, frame, slot], for the source's pattern
    active: Bool | None  # [frame, slot]
    snr: Real | None  # [frame, slot], from end to end
    bits: Int  # [frame]
    bit_errors: Int  # [frame], at the destination
    power: float  # P
    rng: np.random.Generator

    def __len__(self) -> int:
        return len(self.bits)


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Errors, OwnPart):
    name, signature = "", "f(frames)"

    @property
    def counts_errors(self) -> bool:
        return self.outputs.names[0] in self.outputs.booleans

    def check(self, system: System, context: Context) -> None:
        causes = {
            "a code": system.code is not None,
            'selected = "auto"': system.selected is None,
            'relay_selection = "all"': system.topology.routes > 1,
        }
        for cause in filter(causes.get, causes):
            raise InputError(
                f"a measure of your own needs single frames of one size on one route, so it cannot be used with {cause}"
            )

    def with_outputs(self, view: TrialView, context: Context, is_taken: Callable[[str], bool]) -> Self:
        """The measure, once a trial has shown which columns it returns."""
        outputs = context.once(_outputs, self.trial(view))
        outputs.check_names(self.own, is_taken)
        return replace(self, outputs=outputs)

    def run(self, transmission: Transmission, tally: Tally) -> None:
        super().run(transmission, tally)
        frames = _sent(transmission)
        arrays = arrays_of(self.own, self.own.call(frames), len(frames))
        tally.add(self.outputs.fields, self.outputs.sums(self.own, arrays))

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        return self.outputs.progress(sums["frames"], sums[OWN])

    def trial(self, view: TrialView) -> Trial:
        slots = view.selected + view.scheme.complementary
        return _MeasureTrial(
            self.own, view.links, slots, view.power, view.one_tap, view.scored, view.scheme.complementary
        )


def _sent(transmission: Transmission) -> SentFrames:
    """Every array is a copy, since other points share the draws."""
    system, network = transmission.system, transmission.network
    direct = [network.direct] if network.direct else []
    gains = powers = active = snr = None
    if not system.matrix:
        gains = np.array([link.true_gains.values.T for link in network.hops + direct])
    if system.scored and (pattern := system.scheme.pattern(transmission.sent)) is not None:
        hops = transmission.hop_powers()
        powers, active = np.array([p.T for p in hops + hops[: len(direct)]]), pattern.T.copy()
        snrs = np.array([each.T * active for each in transmission.slot_snrs()])
        snr = snrs[np.log1p(snrs).sum(axis=2).argmax(axis=0), np.arange(len(active))]
    bits, errors = (transmission.samples[name].astype(np.int64) for name in ("bits", "bit_errors"))
    rng = network.hops[0].draws.rng(Purpose.MEASURE)
    return SentFrames(gains, powers, active, snr, bits, errors, transmission.setting.power, rng)


@dataclass(frozen=True)
class _MeasureTrial(Trial):
    links: int
    slots: int
    power: float
    one_tap: bool
    scored: bool
    complementary: bool

    def inputs(self) -> tuple[SentFrames]:
        """Random frames with uniform power, whose SNRs lie around 10 dB whatever the point's power is."""
        rng, shape = fixed_rng(), (trial_rows(self.slots, 251), self.slots)
        gains = np.array([trial_gains(rng, shape)[0] for _ in range(self.links)]) * 10 * self.slots / self.power
        active = rng.random_sample(shape) < 0.6
        active[:, -1] = ~active[:, :-1].any(axis=1) | (active[:, -1] & (not self.complementary))
        powers = np.array([self.power * active / active.sum(axis=1, keepdims=True)] * self.links)
        bits = self.slots + 2 * active.sum(axis=1)
        errors = rng.randint(0, 3, len(bits)) * rng.randint(0, 2, len(bits))
        frames = SentFrames(
            gains, powers, active, (gains * powers).min(axis=0), bits, errors, self.power, np.random.default_rng(0)
        )
        frames = frames if self.scored else replace(frames, powers=None, active=None, snr=None)
        return (frames if self.one_tap else replace(frames, gains=None),)

    def outputs(self) -> dict[str, NDArray[Any]]:
        (frames,) = self.inputs()
        return arrays_of(self.own, self.own.call(frames), len(frames))


def _outputs(trial: Trial) -> Outputs:
    return Outputs.of(trial.outputs())
