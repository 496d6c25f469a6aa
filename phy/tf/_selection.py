"""Choosing the slots, and moving between slots and subcarriers."""

from typing import Any

import tensorflow as tf
from sionna.phy import Block

from phy.common._arrays import one_of
from phy.common._errors import InputError
from phy.tf._shapes import batch_of, check_range, length_of, shape_of, slots_of


class Selection(Block):
    """The S best subcarriers and the next best, as `phy.blocks.select`.

    Input: the gains |h|² of hop 1 and, if there is one, of hop 2; float [..., N].
    Output: each hop's subcarrier numbers; two int32 [..., S + 1].
    """

    def __init__(
        self, selected: int, selection: str = "decentralized", pairing: str = "rank", precision: str | None = None
    ) -> None:
        super().__init__(precision=precision)
        one_of("selection", selection, ("decentralized", "centralized"))
        one_of("pairing", pairing, ("rank", "index"))
        self._selected, self._centralized, self._by_index = selected, selection == "centralized", pairing == "index"

    def call(self, g1: tf.Tensor, g2: tf.Tensor | None = None) -> tuple[tf.Tensor, tf.Tensor]:
        slots_of(g1=g1, **({} if g2 is None else {"g2": g2}))
        if g1.shape[-1] is not None and not 1 <= self._selected < g1.shape[-1]:
            raise InputError(f"selected = {self._selected}, but it must be from 1 to {g1.shape[-1] - 1}")
        if g2 is None or self._centralized:
            slots = self._best(g1 if g2 is None else tf.minimum(g1, g2))
            return slots, slots
        return self._best(g1), self._best(g2)

    def _best(self, gains: tf.Tensor) -> tf.Tensor:
        numbers = tf.math.top_k(gains, self._selected + 1).indices  # of equal gains the lower number comes first
        return tf.concat([tf.sort(numbers[..., :-1]), numbers[..., -1:]], -1) if self._by_index else numbers


class SlotMapper(Block):
    """Puts symbols on their subcarriers, ready for Sionna's `OFDMModulator`.

    Input: symbols, complex [..., slot]; their subcarrier numbers, int [..., slot].
    Output: complex [..., N].
    """

    def __init__(self, subcarriers: int, precision: str | None = None) -> None:
        super().__init__(precision=precision)
        self._subcarriers = subcarriers

    def call(self, symbols: tf.Tensor, slots: tf.Tensor) -> tf.Tensor:
        count = length_of("slots", slots, "slot")
        batch_of(slots=(slots, (count,)), symbols=(symbols, (count,)))
        _check_numbers(slots, self._subcarriers)
        places = tf.one_hot(slots, self._subcarriers, dtype=self.rdtype)
        parts = (tf.reduce_sum(part(symbols)[..., None] * places, -2) for part in (tf.math.real, tf.math.imag))
        return tf.complex(*parts)


class SlotDemapper(Block):
    """Reads the slots from all subcarriers' received values, responses or gains.

    Input: values [..., N]; subcarrier numbers, int [..., slot].
    Output: [..., slot].
    """

    def call(self, grid: tf.Tensor, slots: Any) -> tf.Tensor:
        length_of("slots", slots, "slot")
        _check_numbers(slots, length_of("grid", grid, "N"))
        batch, own = shape_of(grid)[:-1], shape_of(slots)[:-1]
        if not tf.TensorShape(own).is_compatible_with(batch[: len(own)]):
            raise InputError(f"slots has the shape {list(slots.shape)}, but grid's batch axes are {list(batch)}")
        return tf.gather(grid, slots, batch_dims=len(own), axis=len(batch))


def _check_numbers(slots: Any, subcarriers: int | None) -> None:
    check_range("slots", slots, subcarriers, f"hold subcarrier numbers from 0, below N = {subcarriers}")
