"""Orthogonal chirp division multiplexing (Ouyang and Zhao, 2016): chirps with c1 = c2 = −1/(2N)."""

from dataclasses import dataclass

from phy.blocks.waveforms._chirped import Chirped


@dataclass(frozen=True, kw_only=True)
class Ocdm(Chirped):
    name, title = "ocdm", "OCDM"

    def rates(self) -> tuple[int, float]:
        return -1, -1 / (2 * self.subcarriers)
