"""A user's channel: a function, or a `ChannelModel`. It is not normalised, and the hop's gain multiplies it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import SUBCARRIERS, ChannelModel, ChannelPart, ChannelView
from phy.common._arrays import Complex, Real
from phy.parts._own import Own
from phy.parts._part import Context, OwnPart
from phy.parts._trial import IGNORES_RNG, Trial, TrialView, ignores_rng, trial_rows


@dataclass(frozen=True, kw_only=True)
class OwnChannel(ChannelPart, OwnPart):
    signature = "f(rng, frames, subcarriers)"
    called_in_build = True

    @classmethod
    def accepts(cls, value: Any) -> bool:
        return isinstance(value, ChannelModel) or super().accepts(value)

    def build(self, view: ChannelView, context: Context) -> tuple[ChannelModel, ...]:
        subcarriers = view.subcarriers or SUBCARRIERS
        if isinstance(model := self.own.thing, ChannelModel):
            if not hasattr(model, "mean_gain"):
                raise self.own.refusal("must call super().__init__(subcarriers, taps, gain_db)")
            if view.subcarriers not in (None, subcarriers := model.subcarriers):
                raise self.own.refusal(f"has {subcarriers} subcarriers, but subcarriers = {view.subcarriers}")
        context.cells["subcarriers"] = subcarriers
        models = tuple(context.once(_Model, self.own, subcarriers, gain_db) for gain_db in view.gains_db)
        if view.uses_mean_gain and (excess := context.once(_excess_db, models[0])):
            context.warn(
                f"your channel's mean gain is {excess:+.1f} dB from the one that csi_error_db is counted from; "
                "normalise it to 1, and set hop1_gain_db and hop2_gain_db"
            )
        return models

    def trial(self, view: TrialView) -> Trial:
        return _ChannelTrial(self.own, view.subcarriers)


@dataclass(frozen=True)
class _ChannelTrial(Trial):
    subcarriers: int

    def outputs(self, seed: int = 0) -> Complex:
        model = _Model(self.own, self.subcarriers, 0.0)
        return model.draw(np.random.default_rng(seed), trial_rows(self.subcarriers, 512)).response

    def slips(self) -> Iterator[str]:
        """A channel that is the same in every frame is meant to be static."""
        if ignores_rng(self.outputs(), self.outputs(seed=1)):
            yield IGNORES_RNG


def _excess_db(model: ChannelModel) -> float:
    """The drawn mean gain over the declared one, or 0 if a sample shows no clear difference."""
    frames = min(4096, max(16, 2**20 // model.subcarriers))
    gains = np.mean(np.abs(model.draw(np.random.default_rng(0), frames).response) ** 2, axis=1) / model.mean_gain
    clear = abs(gains.mean() - 1) > 0.05 + 4 * gains.std() / math.sqrt(frames)
    return 10 * math.log10(max(gains.mean(), 1e-30)) if clear else 0.0


class _Model(ChannelModel):
    """A trial draw shows the number of taps, and any fault before the run begins."""

    def __init__(self, own: Own, subcarriers: int, gain_db: float) -> None:
        super().__init__(subcarriers, subcarriers, gain_db)
        self._own, self._scale = own, self.mean_gain
        trial, again = (self.draw(np.random.default_rng(0), 7 + (subcarriers == 7)) for _ in range(2))
        if not np.array_equal(trial.response, again.response):
            raise own.refusal("gives other channels for the same `rng`; draw from `rng` alone, so that seeds hold")
        self.taps = trial.taps.shape[-1]
        if self._model is not None:
            self.taps = max(self.taps, self._model.taps)
            self.mean_gain *= self._model.mean_gain

    @property
    def _model(self) -> ChannelModel | None:
        return self._own.thing if isinstance(self._own.thing, ChannelModel) else None

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        own, size, amplitude = self._own, self.subcarriers, math.sqrt(self._scale)
        drawn = own.call(rng, frames, size) if self._model is None else own.call(rng, frames, function=self._model.draw)
        if isinstance(drawn, Channel):
            if type(drawn)._carry is not Channel._carry:
                raise own.refusal("draws channels that move; use a built-in channel with the key doppler")
            if drawn.subcarriers != size:
                raise own.refusal(f"returned a Channel of {drawn.subcarriers} subcarriers, not {size}")
            if drawn._from_taps:
                taps = own.array(drawn.taps, "taps", "[frame, tap]", (frames, drawn.taps.shape[-1]), "c")
                if taps.shape[1] > self.taps:
                    raise own.refusal(f"returned {taps.shape[1]} taps after {self.taps}; pad all to one length")
                return Channel(size, taps=amplitude * taps)
            drawn = drawn.response
        return Channel(size, response=amplitude * own.array(drawn, "responses", "[frame, N]", (frames, size), "biufc"))

    def modes(self) -> tuple[Real, Complex | None]:
        if self._model is None:
            raise self._own.refusal('has no covariance for csi = "lmmse"; use "ls", or a ChannelModel with `modes`')
        strengths, vectors = self._own.call(function=self._model.modes)
        return self._scale * np.asarray(strengths), vectors
