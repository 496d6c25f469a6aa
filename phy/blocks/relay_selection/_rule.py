"""What a relay selection rule is: a priority for each relay. The highest wins, and a tie goes to the first relay."""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from phy.blocks.schemes._scheme import Scheme
from phy.common._arrays import Real
from phy.parts._part import Context, Part


class Candidates(Protocol):
    """The relays' gains on the two hops, from the CSI that subcarrier selection uses."""

    @property
    def gains(self) -> list[Real]:
        """|h|² with path loss and `source_share`, [hop][frame, relay, N]."""

    @property
    def weakest(self) -> list[Real]:
        """The least gain on the subcarriers that each relay would use if it were alone, [hop][frame, relay]."""


@dataclass(frozen=True)
class RelaySelectionView:
    """What a rule needs to know of the point."""

    scheme: Scheme[Any]
    relays: int


@dataclass(frozen=True, kw_only=True)
class RelaySelection(Part):
    """A subclass defines `priorities`."""

    chooses: ClassVar[bool] = True  # False if every relay forwards
    reads_only_weakest: ClassVar[bool] = False  # if it never reads `gains`, unused subcarriers need not be drawn
    splits_words: ClassVar[bool] = True  # whether a choice by subcarrier may send one codeword through several relays

    by_subcarrier: bool = False  # whether the subcarriers of one frame may take different relays

    def build(self, view: RelaySelectionView, context: Context) -> "RelaySelection":
        return self

    def priorities(self, candidates: Candidates) -> Real:
        """[frame, relay], or [frame, relay, N] for a rule that chooses by subcarrier."""
        raise NotImplementedError
