"""How a part declares itself: a frozen dataclass, whose fields made by `key` are its keys.

The table of keys, the emptied cells, the fingerprint and the reference page all follow from these declarations. A key
of the kind `Choice` holds another part, so a point is a tree of parts. A part never sees that tree: its `build` gets a
small view, which is defined beside its base class and holds only what that kind of part needs to know.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal, Protocol, TypeVar, cast

from phy.common._errors import InputError
from phy.parts._kinds import Kind, OneOf, squeezed
from phy.parts._own import Own
from phy.parts._trial import Trial, TrialView

T = TypeVar("T")

# system: decides the random draws. setting: leaves them alone. place: says where data lies, so the fingerprint takes
# the data's digest in its stead. run: no part of the physics, and so none of the fingerprint.
Role = Literal["system", "setting", "place", "run"]


@dataclass(frozen=True)
class When:
    """The condition under which a key can affect a point, in words and as a test of the part that declares it."""

    words: str
    holds: Callable[[Any], object]


@dataclass(frozen=True)
class LinkTraits:
    """The facts about the whole link on which the keys of its parts may depend."""

    hops: int
    selects: bool  # whether subcarriers or relays are selected by their CSI
    receives: bool  # whether frames pass through the channel


@dataclass(frozen=True)
class WhenLink(When):
    """A condition that tests the link's traits, and not the declaring part."""

    holds: Callable[[LinkTraits], object]


@dataclass(frozen=True)
class Key:
    default: Any  # None: no value, or one that follows from other keys
    kind: Kind
    help: str
    label: str  # the key in words, for axes and legends
    unit: str = ""
    symbol: str = ""
    when: When | None = None
    role: Role = "system"
    absent: str = ""  # a legend's words for a point without it, if not "no" and its label
    name: str = ""

    def words(self, value: Any) -> str:
        return self.kind.words(value)


def key(
    default: Any,
    kind: Kind,
    help: str,
    *,
    label: str = "",
    unit: str = "",
    symbol: str = "",
    when: When | None = None,
    role: Role = "system",
    absent: str = "",
) -> Any:
    """Declare a field of a part as a key. Where `when` does not hold, it has its default and its cell is empty."""
    return field(default=default, metadata={"key": Key(default, kind, help, label, unit, symbol, when, role, absent)})


def every(parts: Sequence[type[Part]]) -> Any:
    """Declare a field that holds one of each of these parts."""
    return field(default=(), metadata={"every": parts})


@dataclass(frozen=True, kw_only=True)
class Part:
    """A scheme, allocation, channel, detector, impairment or measure. Its `build` refuses what it cannot work with."""

    name: ClassVar[str] = ""  # the value that chooses it
    title: ClassVar[str] = ""  # in a legend, if not its name
    spellings: ClassVar[tuple[str, ...]] = ()  # other names that are taken
    mistaken: ClassVar[tuple[str, ...]] = ()  # other names that are answered with a suggestion of this one

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, kw_only=True)
class OwnPart(Part):
    """A part made of a user's function."""

    signature: ClassVar[str]  # of the function
    called_in_build: ClassVar[bool] = False  # so that its digest is taken only after that
    own: Own

    @classmethod
    def accepts(cls, value: Any) -> bool:
        return callable(value) and not isinstance(value, type)

    def __str__(self) -> str:
        return self.own.name

    def trial(self, view: TrialView) -> Trial:
        """The call with fixed inputs that shows how the function behaves at this point."""
        raise NotImplementedError


class Choice(OneOf):
    """One of these parts by its name, or a user's function if there is an `own` part for it.

    A `borrowed` part has its settings at their defaults, and none of its keys shows in the row.
    """

    def __init__(self, parts: Sequence[type[Part]], own: type[OwnPart] | None = None, borrowed: bool = False) -> None:
        self.parts, self.own, self.borrowed = {part.name: part for part in parts}, own, borrowed
        super().__init__(
            {part.name: part.title or part.name.replace("_", " ") for part in parts},
            {other: part.name for part in parts for other in part.spellings},
        )

    def describe(self) -> str:
        return super().describe() or "a function of your own"

    def refusal(self, key: str, value: Any) -> InputError:
        return super().refusal(key, value) if self.parts else Kind.refusal(self, key, value)

    def _hint(self, text: str) -> str:
        meant = [name for name, part in self.parts.items() if squeezed(text) in map(squeezed, part.mistaken)]
        return f"; did you mean {meant[0]!r}?" if meant else super()._hint(text)


def _per_class(function: Callable[[type[Part]], T]) -> Callable[[type[Part]], T]:
    """`functools.cache`, whose own signature does not take a dataclass's class for hashable."""
    return cast(Callable[[type[Part]], T], cache(function))


@_per_class
def keys_of(part: type[Part]) -> tuple[Key, ...]:
    """The keys that a class of part declares itself."""
    declared = ((f.name, f.metadata["key"]) for f in fields(part) if "key" in f.metadata)
    return tuple(replace(k, name=name, label=k.label or name.replace("_", " ")) for name, k in declared)


@_per_class
def lists_of(part: type[Part]) -> dict[str, Sequence[type[Part]]]:
    """The fields that a part declares with `every`."""
    return {f.name: f.metadata["every"] for f in fields(part) if "every" in f.metadata}


class Files(Protocol):
    """The readers that parts may call, since blocks do no I/O. The part that calls one states what it returns."""

    @property
    def channel(self) -> Callable[..., Any]: ...

    @property
    def codebook(self) -> Callable[..., Any]: ...

    @property
    def weights(self) -> Callable[[Path], Any]: ...

    @property
    def ldpc_base_graph(self) -> Callable[[int], Any]: ...


@dataclass
class Context:
    """What parts may ask for and report while one point is built."""

    given: Mapping[str, Any]  # the keys that the user wrote, with or without effect
    data: Files
    notify: Callable[[str], None]
    warn: Callable[[str], None]
    memory: dict[Hashable, Any]
    cells: dict[str, Any] = field(default_factory=dict)  # values that followed from others, as the row shows them
    digests: list[str] = field(default_factory=list)  # what the fingerprint needs beside the keys
    former: dict[str, dict[str, Any]] = field(default_factory=dict)

    def correct(self, mark: str, **former_cells: Any) -> None:
        """Mark a correction of the physics. Points saved without it, under these cells, are simulated again."""
        self.digests.append(mark)
        self.former[mark] = former_cells

    def once(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """`make(*arguments)`, shared among all points of the run."""
        if (make, arguments) not in self.memory:
            self.memory[make, arguments] = make(*arguments)
        made: T = self.memory[make, arguments]
        return made
