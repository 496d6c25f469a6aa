"""Reading text as people save it, and writing files so that they are never half written."""

import codecs
import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from phy.common._errors import InputError, RunError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a file's first bytes show: a byte-order mark, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[0::2].count(0) > len(head) // 4 else "utf-8"


def read_text(path: Path, limit: int | None = None) -> str:
    """The text of a UTF-8 or UTF-16 file, with plain line ends. Bytes that are no such text become U+FFFD."""
    with reading(path), path.open("rb") as file:
        data = file.read(-1 if limit is None else limit + 1)
    if limit is not None and len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    text = data.decode(encoding_of(data[:256]), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from None


def prepare_outputs(folder: Path, *names: str) -> None:
    """Make the folder, and find out now whether these files can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        blocked = [folder / name for name in names if (folder / name).exists() and not (folder / name).is_file()]
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot write to this folder ({cause}); choose another with --out") from None
    if blocked:
        raise InputError(f"{blocked[0]}: is not a regular file, so it cannot be replaced; choose another --out")


def protect(inputs: Iterable[Path], *outputs: Path) -> None:
    """Refuse to write over a file that is read, under whatever name or link it is reached."""
    for source in filter(os.path.exists, inputs):
        for output in filter(os.path.exists, outputs):
            if output.samefile(source):
                raise InputError(f"{output} is an input of this command, and would be replaced; choose another --out")


@contextlib.contextmanager
def replacing(path: Path, backup: Path | None = None) -> Iterator[Path]:
    """A temporary path to write to, which then takes the place of `path` in one step. The old file may be kept."""
    draft = path.with_name(f".{path.name}.part")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if backup is not None and path.exists():
            path.replace(backup)
        draft.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot be written ({error.strerror or error}); the file is as it was") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
