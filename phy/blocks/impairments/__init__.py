"""What real radios add to the ideal link, a file each. Internal."""

from phy.blocks.impairments import (
    _amplifier,
    _antennas,
    _doppler,
    _impairment,
    _nakagami,
    _offset,
    _outdated,
    _own,
    _rician,
)

__all__ = ["IMPAIRMENTS"]

IMPAIRMENTS: list[type[_impairment.Impairment]] = [
    _rician.Rician,  # before the motion, which leaves its line of sight still
    _doppler.Doppler,
    _antennas.Antennas,
    _outdated.Outdated,
    _nakagami.Nakagami,  # after those that it refuses
    _offset.FrequencyOffset,
    _amplifier.Amplifier,
    _own.OwnImpairment,
]
