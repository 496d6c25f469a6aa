"""The bit labels beside a codebook's words, which say for which bits each word is sent."""

import numpy as np

from phy.common._arrays import Int
from phy.common._errors import InputError
from phy.readers._names import holds_labels
from phy.readers._stored import Array, Stored

_ZERO, _ONE = ord("0"), ord("1")
_MOST_VALUES = 2**22


def label_numbers(labels: Array, count: int) -> Int | None:
    """Each word's number, or None unless the labels name each of `count` words once.

    They may be a matrix of bits or of their characters, numbers with binary digits, or numbers from 0 or from 1.

    >>> [label_numbers(np.array(x), 4).tolist() for x in ([0, 1, 11, 10], [1, 2, 4, 3], [[0, 0, 1, 1], [0, 1, 1, 0]])]
    [[0, 1, 3, 2], [0, 1, 3, 2], [0, 1, 3, 2]]
    """
    labels = np.squeeze(labels)
    if (
        labels.ndim not in (1, 2)
        or count not in labels.shape
        or not (np.isfinite(labels) & (labels == labels.real)).all()
    ):
        return None
    labels = (labels if len(labels) == count else labels.T).real.astype(float).reshape(count, -1)
    readings = []
    if labels.shape[1] == 1:
        digits = labels // 10.0 ** np.arange(16)[::-1] % 10
        readings = [labels[:, 0], labels[:, 0] - 1] + [digits @ 2.0 ** np.arange(16)[::-1]] * int(digits.max() <= 1)
    if np.isin(labels, (_ZERO, _ONE)).any():  # text, in which spaces and a prefix such as 0b are no digits
        labels = labels[:, np.isin(labels, (_ZERO, _ONE)).all(axis=0)] - _ZERO
    if np.isin(labels, (0, 1)).all() and labels.shape[1] <= 64:
        readings.append(labels @ 2.0 ** np.arange(labels.shape[1])[::-1])
    return next((r.astype(int) for r in readings if np.array_equal(np.sort(r), np.arange(count))), None)


def _numbers(stored: Stored, count: int) -> Int | None:
    small = count in stored.shape and np.prod(stored.shape) <= _MOST_VALUES
    plain = not (stored.is_complex or stored.pieces or stored.refusal)
    return label_numbers(stored.load(), count) if small and plain else None


def could_be_labels(stored: Stored, arrays: list[Stored]) -> bool:
    """Whether its values number the rows of another array."""
    counts = {other.shape[0] for other in arrays if other is not stored and other.long_axes}
    return any(_numbers(stored, count) is not None for count in counts - {1})


def order_by_labels(words: Stored, count: int, others: list[Stored]) -> tuple[Int | None, list[str]]:
    """The rows in the order of their labels, or None if the file has none, and the doubts about that.

    Only what is named as labels sets the order. Anything else that could do so is warned of.
    """
    doubts, found = [], {}
    named = [other for other in others if holds_labels(other) and other.long_axes]
    for labels in [other for other in named if other.parent == words.parent] or named:
        described = f"the bit labels in {labels.name}"
        if (numbers := _numbers(labels, count)) is not None:
            found[labels.name] = np.argsort(numbers)
        elif len(words.shape) == 2 and _numbers(labels, words.shape[1]) is not None:
            raise InputError(f"{words.where} is [subcarrier, word], going by {described}; transpose it with words.T")
        elif count in labels.shape and np.isfinite(labels.load()).any():
            raise InputError(
                f"{words.where} has {count} rows, but {described} do not name each of {count} words once; "
                "correct the labels, or save the words without them"
            )
        else:
            doubts.append(f"{described} are ignored, because they do not match its {count} rows")
    if len({order.tobytes() for order in found.values()}) > 1:
        raise InputError(f"{words.where} has different bit labels in {' and '.join(found)}; keep only one of them")
    for other in () if found else others:
        if (numbers := _numbers(other, count)) is not None and (numbers != np.arange(count)).any():
            doubts.append(
                f"its rows keep their order, but {other.name} could be their bit labels; if so, rename it to bits"
            )
    return next(iter(found.values()), None), doubts


def label_columns(words: Array) -> slice | None:
    """The first or the last columns of a matrix, if they look like bit labels and the others do not."""
    count, bits = len(words), len(words).bit_length() - 1
    for edge in (slice(0, 1), slice(-1, None), slice(0, bits), slice(-bits, None)):
        rest = np.delete(words, edge, axis=1)
        if count >= 4 and not np.isin(rest, (0, 1)).all() and label_numbers(words[:, edge], count) is not None:
            return edge
    return None
