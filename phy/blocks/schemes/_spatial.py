"""Spatial modulation (SM; Mesleh et al., 2008): on each subcarrier, the index bits choose the active transmit antennas.

A codeword is one of `classic`, laid across the antennas. With more than one active antenna it is generalised SM.
Quadrature spatial modulation (QSM; Mesleh, Ikki and Aggoune, 2015) does the same with a codeword of `iq`, so that the
real and the imaginary parts choose their antennas separately.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

from phy.blocks.schemes._activation import ActivationScheme
from phy.blocks.schemes._classic import Classic
from phy.blocks.schemes._iq import Iq
from phy.blocks.schemes._pattern_table import RULES, as_masks
from phy.common._errors import InputError


@dataclass(frozen=True, kw_only=True)
class AcrossAntennas(ActivationScheme):
    group: int = 0
    interleave: bool = False

    @property
    def span(self) -> int:
        return 1

    def settled(self, given: Collection[str]) -> Self:
        if self.antennas < 2:
            raise InputError(f'scheme = "{self.name}" chooses among transmit antennas; set tx_antennas to 2 or more')
        own = replace(self, group=self.antennas, active=self.active if "active" in given else 1)
        if self.patterns not in RULES and (width := len(as_masks(self.patterns, own.group).split()[0])) != own.group:
            raise InputError(f"patterns has rows of {width} antennas, but tx_antennas = {self.antennas}")
        return super(AcrossAntennas, own).settled({*given, "group"})

    def width_in_words(self) -> str:
        return f"tx_antennas = {self.antennas}"


@dataclass(frozen=True, kw_only=True)
class Spatial(AcrossAntennas, Classic):
    name, title, spellings, mistaken = "spatial", "SM", ("spatial modulation",), ("sm", "gsm", "generalised sm")


@dataclass(frozen=True, kw_only=True)
class QuadratureSpatial(AcrossAntennas, Iq):
    name, title, mistaken = "quadrature_spatial", "QSM", ("qsm", "quadrature sm", "quadrature spatial modulation")
