"""The trial of a user's selection of subcarriers or of relays."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import Real
from phy.parts._trial import ROW_DEPENDENCE, Trial, fixed_rng, trial_gains, trial_rows


@dataclass(frozen=True)
class PriorityTrial(Trial):
    """For a function from both hops' gains [frame, …] to priorities, which rank the places along axis 1."""

    shape: tuple[int, ...]  # of a frame
    for_each_hop: bool  # whether it returns two arrays

    def inputs(self) -> tuple[Real, Real]:
        return trial_gains(fixed_rng(), (trial_rows(int(np.prod(self.shape))), *self.shape))

    def _priorities(self, g1: Real, g2: Real) -> list[NDArray[Any]]:
        answer = self.own.call(g1, g2)
        return [np.asarray(each) for each in (answer if self.for_each_hop else [answer])]

    def slips(self) -> Iterator[str]:
        usual, mirrored = (self._priorities(*(g[:, ::step].copy() for g in self.inputs())) for step in (1, -1))
        if any(map(_is_argsort, usual, mirrored)) or any(map(_is_sorted, usual, mirrored)):
            yield (
                "returns an order, as argsort or sort does, which is read as priorities, so the results are wrong; "
                "return the values that you would sort, with the highest for the best"
            )
        for among, alone in zip(usual, self._priorities(*(gains[::4] for gains in self.inputs()))):
            if np.mean(among[::4].argmax(axis=1) != alone.argmax(axis=1)) > 0.1:
                yield ROW_DEPENDENCE


def _is_argsort(answer: NDArray[Any], mirrored: NDArray[Any]) -> bool:
    """Whether an answer lists places along axis 1, best or worst first, where it should give each place a priority.

    `mirrored` is the answer for inputs that are reversed along that axis. Priorities, ranks too, are then reversed as
    well, while a list keeps its order and has each place replaced by its mirror image.
    """
    total = answer.min(axis=1, keepdims=True) + answer.max(axis=1, keepdims=True)
    whole_steps = (np.diff(np.sort(answer.astype(float), axis=1), axis=1) == 1).all()
    return bool(whole_steps and (mirrored == total - answer).all() and not (mirrored == answer[:, ::-1]).all())


def _is_sorted(answer: NDArray[Any], mirrored: NDArray[Any]) -> bool:
    """Whether an answer holds sorted gains, which no longer say where each gain was. A fixed order is no mistake."""
    steps = np.diff(answer.astype(float), axis=1)
    in_order = ((steps > 0).all() or (steps < 0).all()) and answer.shape[1] > 1
    return bool(in_order and np.array_equal(answer, mirrored) and (answer != answer[0]).any())
