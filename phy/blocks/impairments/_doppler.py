"""Motion within a frame, which causes inter-carrier interference (ICI). h(n) comes from the paths' means over it."""

from dataclasses import dataclass

from phy.blocks.impairments._impairment import Impairment, ImpairmentView, Radio
from phy.blocks.impairments._jakes import MovingChannel
from phy.blocks.impairments._motion import MOST_DOPPLER
from phy.blocks.impairments._one_ray import OneRayChannel
from phy.parts._kinds import Number, OneOf
from phy.parts._part import Context, When, key


@dataclass(frozen=True, kw_only=True)
class Doppler(Impairment):
    name, channels, distorts = "doppler", ("multipath", "tdl"), True

    doppler: float = key(
        0.0,
        Number(0, MOST_DOPPLER),
        "The largest Doppler shift, in subcarrier spacings. It needs `multipath` or `tdl`.",
        label="normalised Doppler shift",
    )
    doppler_model: str = key(
        "jakes",
        OneOf({"jakes": "Jakes's spectrum", "one_ray": "one Doppler shift a path"}),
        "With `jakes` each path has Jakes's spectrum. With `one_ray` it has one shift, `doppler`·cos θ.",
        label="Doppler model",
        when=When("doppler", lambda part: part.acts),
    )

    def build(self, view: ImpairmentView, context: Context, radio: Radio) -> Radio:
        radio = super().build(view, context, radio)
        if self.acts and not view.receives:
            context.notify('capacity and outage show only the gain that doppler costs; measure = "link" shows its ICI')
        return radio

    def change(self, radio: Radio) -> Radio:
        return radio.with_models(MovingChannel if self.doppler_model == "jakes" else OneRayChannel, self.doppler)
