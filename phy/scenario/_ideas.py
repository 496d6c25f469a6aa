"""`--with FILE.py`: the one place where a user's file is run. A scenario alone never gets here."""

import sys
import traceback
import types
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from phy.blocks.channels._own import OwnChannel
from phy.common._errors import InputError
from phy.common._files import read_text
from phy.parts._digest import is_library


def load_functions(paths: Sequence[Path]) -> dict[str, Any]:
    """The public functions and channel models of these files, by name."""
    named: dict[str, tuple[Path, Any]] = {}
    for number, path in enumerate(dict.fromkeys(paths)):
        public = vars(_run(path, f"_ofdm_im_with_{number}"))
        for name in public.get("__all__", public):
            if not name.startswith("_") and _can_be_a_part(value := public.get(name)):
                first, other = named.setdefault(name, (path, value))
                if other is not value:
                    raise InputError(f"{first} and {path} both define {name}; rename one, or begin it with _")
    return {name: value for name, (_, value) in named.items()}


def _can_be_a_part(value: Any) -> bool:
    """What a file merely imports from a library is not its own."""
    imported = isinstance(value, types.BuiltinFunctionType) or (
        isinstance(value, types.FunctionType) and is_library(value.__code__.co_filename) and not value.__closure__
    )
    return OwnChannel.accepts(value) and not imported


def _run(path: Path, name: str) -> types.ModuleType:
    """It may import the files beside it. No worker can import it by its name, so it always travels by value."""
    import cloudpickle

    if path.suffix.lower() != ".py":
        raise InputError(f"--with {path}: must be a Python file, whose name ends in .py")
    source, folder = read_text(path), path.resolve().parent
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path.resolve())
    sys.path.append(str(folder))
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [line.lineno for line in traceback.extract_tb(error.__traceback__) if line.filename == module.__file__]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = getattr(error, "msg", None) or (str(error).splitlines() or ["no message"])[0]
        raise InputError(f"--with {path}: line {line}: {type(error).__name__}: {cause[:200]}") from error
    cloudpickle.register_pickle_by_value(module)
    return module
