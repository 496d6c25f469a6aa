"""The trial of a user's function: a call with fixed inputs, before anything is simulated.

No walk through a function's code can find all that it depends on, such as a file that it opens. So its outputs in the
trial are recorded, and compared before saved frames are used, before results are merged, and on each worker.

Each kind of function has a subclass of `Trial` in its own file. Changing a trial's inputs outdates the saved records.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.parts._behaviour import UNCHECKED, agree, record_of
from phy.parts._own import Own

ROW_DEPENDENCE = (
    "gives a row another result when the other rows of the batch change, so its results are not those of your rule; "
    "sum and normalise along the last axis only, as in x.sum(axis=1, keepdims=True)"
)
IGNORES_RNG = (
    "ignores `rng`, so all hops, antennas, batches and seeds get the same random numbers, and the results are wrong; "
    "draw from `rng`, as in rng.normal(…) or rng.integers(…)"
)


@dataclass(frozen=True)
class TrialView:
    """The sizes and the power with which a point calls its functions."""

    subcarriers: int
    selected: int  # with selected = "auto", one of the values that it may take
    samples: int  # of a frame, with its cyclic prefix
    relays: int
    links: int  # the hops, and the direct link
    scored: bool  # whether slots have powers and an end-to-end SNR
    one_tap: bool  # whether each slot has one gain, as y = h·x + noise
    power: float
    scheme: Any  # a `Scheme`, which is defined in a higher layer


@dataclass(frozen=True)
class Trial:
    """A subclass has a field for all that its inputs depend on, so points with equal trials share one."""

    own: Own

    def inputs(self) -> tuple[Any, ...]:
        """New arguments with the same values each time."""
        raise NotImplementedError

    def outputs(self) -> Any:
        """An array, or lists and dicts of arrays."""
        return self.own.call(*self.inputs())

    def slips(self) -> Iterator[str]:
        """The usual mistakes that the function shows, each as the rest of a sentence that begins with its name."""
        return iter(())

    def record(self) -> str:
        with np.errstate(all="ignore"):
            outputs = self.outputs()
        try:
            return record_of(outputs)
        except (ValueError, TypeError):
            raise self.own.refusal(f"returned {type(outputs).__name__}, not arrays of numbers") from None

    def matches(self, record: str) -> bool:
        """Whether the function still behaves as recorded."""
        return record == UNCHECKED or agree(self.record(), record)


def ignores_rng(first: NDArray[Any], with_other_rng: NDArray[Any]) -> bool:
    """Whether outputs [frame, …] look random, and yet are the same for another `rng`."""
    return np.array_equal(first, with_other_rng) and bool((first != first[0]).any())


def fixed_rng() -> np.random.RandomState:
    """The source of trial inputs. Unlike a `Generator`, it gives the same numbers in every version of NumPy."""
    return np.random.RandomState(2024)


def trial_rows(width: int, most: int = 64) -> int:
    """Enough rows to show an edit, and few enough for a slow function or a large N."""
    return max(4, min(most, 2**17 // width))


def trial_gains(rng: np.random.RandomState, shape: tuple[int, ...]) -> tuple[Real, Real]:
    """Both hops' Rayleigh fading gains [frame, …], with a mean that varies by ±20 dB from frame to frame."""
    means = 10 ** rng.uniform(-2, 2, (shape[0],) + (1,) * (len(shape) - 1))
    return means * rng.exponential(size=shape), means * rng.exponential(size=shape)


def check_copies(records: Mapping[Trial, str]) -> None:
    """On a worker: make sure that each function behaves as it does for the caller, or raise `InputError`."""
    for trial, record in records.items():
        try:
            if trial.matches(record):
                continue
            failure = trial.own.refusal(
                "gives other outputs on this worker than in your process. It depends on something that did not travel "
                "with it, such as a file, an environment variable or an installed package; read that outside the "
                "function, and pass the value in"
            )
        except InputError as error:
            failure = error
        if not trial.own.function.use_next_copy():
            raise failure
        return check_copies(records)
