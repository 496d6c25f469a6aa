"""A user's function in the place of a part: its name, and errors that say what was expected of it."""

import copy
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phy.common._arrays import without_tensors
from phy.common._errors import InputError
from phy.parts._digest import is_library
from phy.parts._function import Function
from phy.parts._parameters import Value, parameters_of


def name_of(thing: Any) -> str:
    """What a function, a partial or an object is called in results and messages."""
    return str(getattr(thing, "__name__", None) or getattr(getattr(thing, "func", type(thing)), "__name__", "own"))


class Own:
    def __init__(self, key: str, signature: str, thing: Any, name: str) -> None:
        self.key, self.signature, self.function, self.name = key, signature, Function(thing), name
        self.further = parameters_of(thing, taken=signature.count(",") + 1)
        self.defaults = {name: value for name, value in self.further.items() if type(value) in (bool, int, float, str)}
        self.arguments: dict[str, Value] = {}  # the parameters that a point sets to something else

    def with_arguments(self, values: Mapping[str, Any]) -> "Own":
        """The same function, called with those of the values for which it has a parameter."""
        bound = copy.copy(self)
        changed = {name: default for name, default in self.defaults.items() if values.get(name, default) != default}
        bound.arguments = {
            name: float(values[name]) if type(changed[name]) is float else values[name] for name in changed
        }
        return bound

    @property
    def thing(self) -> Any:
        return self.function.thing

    def refusal(self, reason: str) -> InputError:
        return InputError(f"{self.key} {self.name!r} {reason}")

    def call(self, *arguments: Any, function: Callable[..., Any] | None = None) -> Any:
        try:
            return without_tensors(function(*arguments) if function else self.thing(*arguments, **self.arguments))
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            lines = [line for line in traceback.extract_tb(error.__traceback__) if not is_library(line.filename)]
            place = f" at line {lines[-1].lineno} of {Path(lines[-1].filename).name}" if lines else ""
            cause = f"{type(error).__name__}{place} ({(str(error).strip().splitlines() or ['no message'])[0][:200]})"
            raise self.refusal(f"raised {cause}; it is called as {self.signature}") from error

    def array(self, answer: Any, what: str, axes: str, shape: tuple[int, ...], kinds: str = "biuf") -> NDArray[Any]:
        """An answer as an array of this shape, with finite numbers of these kinds."""
        try:
            array = np.asarray(answer)
        except (ValueError, TypeError):
            array = np.asarray(None)
        if array.dtype.kind not in "biufc":
            raise self.refusal(f"returned {type(answer).__name__} for {what}, not an array of numbers {axes}")
        if array.shape != shape:
            raise self.refusal(f"returned {what} with shape {array.shape}, not {axes} = {shape}")
        if array.dtype.kind not in kinds:
            raise self.refusal(f"returned complex {what}, not real numbers")
        if not np.isfinite(array).all():
            raise self.refusal(f"returned {what} with NaN or infinite values, not finite ones")
        return array

    def pair(self, answer: Any, what: str) -> tuple[Any, Any]:
        """An answer that holds one array for each hop."""
        stacked = isinstance(answer, np.ndarray) and answer.ndim == 3
        if not (stacked or isinstance(answer, tuple | list)) or len(answer) != 2:
            raise self.refusal(f"must return two arrays, {what}")
        return answer[0], answer[1]
