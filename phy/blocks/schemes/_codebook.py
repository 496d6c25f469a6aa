"""A user's codebook: an array [codeword, subcarrier] or [codeword, antenna, subcarrier], given as it is or in a file.

Word i is sent for the bits of i.
"""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from phy.blocks.schemes._grouped import LISTED_BITS, Fields
from phy.blocks.schemes._listed import Listed
from phy.blocks.schemes._scheme import SchemeView
from phy.common._arrays import Complex
from phy.common._errors import InputError
from phy.parts._array_or_file import ArrayOrFile
from phy.parts._kinds import Location, Text
from phy.parts._part import Context, key

_WIDEST, _MOST_VALUES = 1024, 2**22
_TRANSPOSE = "if its words are the columns, transpose it with words.T"
_AXES = "[word, subcarrier] or [word, antenna, subcarrier]"
_SAME = 10  # decimals in which two words of mean energy 1 agree if they are one


@dataclass(frozen=True)
class Book:
    """Words that were checked. Books of one content are equal."""

    digest: str
    given: Complex = field(compare=False, repr=False)
    words: Complex = field(compare=False, repr=False)  # with a mean energy of 1

    @property
    def antennas(self) -> int:
        return self.words.shape[1] if self.words.ndim == 3 else 1

    def __str__(self) -> str:
        return f"{len(self.words)} words #{self.digest[:6]}"


def book_of(array: Any, name: str = "codebook") -> Book:
    """The book with these codewords, or the reason why they make none."""
    try:
        given = np.asarray(array)
        if given.size > _MOST_VALUES:
            raise InputError(f"{name} has the shape {list(given.shape)}, too large: at most 2^22 values in all")
        given = np.array(given, complex, order="C") + 0.0
    except InputError:
        raise
    except (ValueError, TypeError):
        raise InputError(f"{name} must be an array of numbers [word, subcarrier], with rows of one length") from None
    if given.ndim not in (2, 3) or not given.size:
        raise InputError(f"{name} has the shape {list(given.shape)}, but it must be {_AXES}")
    given = given[:, 0] if given.ndim == 3 and given.shape[1] == 1 else given
    count, size = len(given), given.shape[-1]
    hint = f"; {_TRANSPOSE}" if given.ndim == 2 and size >= max(2, count) and not size & (size - 1) else ""
    if count < 2 or count & (count - 1):
        raise InputError(f"{name} has {count} word{'s' * (count > 1)}, but it needs a power of two, from 2{hint}")
    if count > 1 << LISTED_BITS or size > _WIDEST:
        raise InputError(
            f"{name} has the shape {[count, size]}, too large: at most 2^{LISTED_BITS} words of {_WIDEST} subcarriers"
        )
    if len(bad := np.argwhere(~np.isfinite(given))):
        raise InputError(f"{name} has NaN or infinity in word {bad[0, 0]}, subcarrier {bad[0, -1]} (counted from 0)")
    parts = given.view(np.float64)
    if not parts.any():
        raise InputError(f"{name} is all zero")
    parts = parts / np.abs(parts).max()  # so that no square overflows
    parts /= np.sqrt(np.square(parts).sum() / count)
    first: dict[bytes, int] = {}
    for number, word in enumerate(parts.round(_SAME) + 0.0):
        if (earlier := first.setdefault(word.tobytes(), number)) != number:
            raise InputError(f"{name} has repeated words: {earlier} and {number} (counted from 0) are the same{hint}")
    return Book(hashlib.sha256(repr(given.shape).encode() + given.tobytes()).hexdigest(), given, parts.view(complex))


class _ArrayOrFile(ArrayOrFile):
    def describe(self) -> str:
        return f"a path, or an array {_AXES}"

    def parse_array(self, value: Any) -> Book:
        return book_of(value)


@dataclass(frozen=True, kw_only=True)
class Codebook(Listed):
    name, title, mistaken = "codebook", "own codebook", ("custom", "own", "array")
    modulated = False

    group: int = 0
    codebook: Book | Location | None = key(
        None,
        _ArrayOrFile(),
        "Your own codewords, as a file or in Python as an array. A dict of arrays gives them names.",
        role="place",
    )
    codebook_variable: str | None = key(
        None, Text(), "The name of the array to read, if the codebook's file holds several.", role="place"
    )

    def build(self, view: SchemeView, context: Context) -> Self:
        if isinstance(self.codebook, Location):
            book = context.once(read_book, context.data.codebook, self.codebook.path, self.codebook_variable)
            built = Listed.build(replace(self, codebook=book), view, context)
            if book.antennas == 1 and built.group % 2 == 0 and not book.words.imag.any():
                context.notify(
                    f"{self.codebook.path.name} is read as real words of {built.group} subcarriers; "
                    "if its columns are real and imaginary parts, save complex numbers"
                )
            elif built.group == 1:
                context.notify(f"{self.codebook.path.name} is read as {len(book.words)} words of one subcarrier")
        else:
            built, book = super().build(view, context), self.book
            context.cells |= {"codebook": str(built.book), "codebook_variable": None}
        context.digests.append(built.book.digest)
        if book.antennas != built.book.antennas:
            context.warn(
                f"the codebook has the shape {list(book.given.shape)}, and is read as words of {book.antennas} "
                f"subcarriers; if its second axis counts antennas, set tx_antennas = {book.antennas}"
            )
        if built.book.antennas == 1 and built.group > len(built.book.words):
            context.warn(
                f"the codebook is read as {len(built.book.words)} words of {built.group} subcarriers; {_TRANSPOSE}"
            )
        elif built.span > len(built.book.words):
            context.warn(
                f"the codebook is read as {len(built.book.words)} words of {built.span} subcarriers; "
                "if its last axis counts the words, make that the first with np.moveaxis(words, -1, 0)"
            )
        if built.book.antennas == 1 and built.span == built.antennas > 1:  # MATLAB cannot save the shape [M, T, 1]
            context.notify(
                f"each antenna sends a word of its own on {built.span} subcarriers; if the codebook's columns are "
                "the antennas, give words[:, :, None], in Python or in a .npy file"
            )
        return built

    @property
    def book(self) -> Book:
        if not isinstance(self.codebook, Book):
            raise InputError('scheme = "codebook" needs codebook: an array [word, subcarrier], or the path of one')
        return self.codebook

    def settled(self, given: Collection[str]) -> Self:
        if self.antennas == 1 and self.book.given.shape[2:] == (1,):
            return replace(self, codebook=book_of(self.book.given[:, :, 0])).settled(given)
        if self.book.antennas not in (1, self.antennas):
            two_parts = 2 in self.book.given.shape[1:] and not self.book.given.imag.any()
            raise InputError(
                f"the codebook has the shape {list(self.book.words.shape)}, which is [word, antenna, subcarrier], "
                f"so it needs tx_antennas = {self.book.antennas}, not {self.antennas}"
                + "; if its axis of length 2 holds real and imaginary parts, save complex numbers"
                * two_parts
            )
        return replace(self, group=self.book.words[0].size)

    @property
    def span(self) -> int:
        return self.book.words.shape[-1]

    def width_in_words(self) -> str:
        return f"the codebook's width of {self.span}"

    @property
    def fields(self) -> Fields:
        return Fields(len(self.book.words).bit_length() - 1, 0, 0)

    def index_bits(self, selected: int) -> int:
        return 0

    def _list_words(self) -> Complex:
        return self.book.words.reshape(-1, self.group)


def read_book(read: Callable[[Path, str | None], Any], path: Path, variable: str | None) -> Book:
    return book_of(read(path, variable), f"{path}: the codebook")
