"""A line of sight: K/(K + 1) of the mean gain is a fixed, real part of the first tap."""

import math
from dataclasses import dataclass

from phy.blocks.channels._fading import Reshaped
from phy.blocks.channels._model import ChannelModel
from phy.blocks.impairments._impairment import Impairment, Radio
from phy.common._arrays import check_range
from phy.common._errors import InputError
from phy.parts._kinds import Number
from phy.parts._part import key

_K_DB = Number(-100, 100)


@dataclass(frozen=True, kw_only=True)
class Rician(Impairment):
    name, channels = "k_factor_db", ("iid", "multipath")

    k_factor_db: float | None = key(
        None,
        _K_DB,
        "The Rician K-factor, which adds a line of sight to `iid` or `multipath`.",
        label="Rician K-factor",
        unit="dB",
        symbol="K",
        absent="no line of sight",
    )

    def change(self, radio: Radio) -> Radio:
        return radio.with_models(RicianChannel, self.k_factor_db)


class RicianChannel(Reshaped):
    """An `IidChannel` or a `MultipathChannel`, with K/(K + 1) of its mean gain moved into a line of sight.

    That part is fixed and real, and the same on every subcarrier.

    >>> import numpy as np
    >>> from phy.blocks import IidChannel
    >>> RicianChannel(IidChannel(2), k_factor_db=100).draw(np.random.default_rng(0), 1).response.real.round(3)
    array([[1., 1.]])
    """

    def __init__(self, model: ChannelModel, k_factor_db: float) -> None:
        super().__init__(model)
        check_range("k_factor_db", k_factor_db, _K_DB.low, _K_DB.high)
        if isinstance(model, Reshaped):
            raise InputError("model must be an IidChannel or a MultipathChannel; add motion after the line of sight")
        k = 10 ** (k_factor_db / 10)
        self._powers, self._sight = self._powers / (k + 1), math.sqrt(self.mean_gain * k / (k + 1))
