"""What the package raises and warns about."""

import importlib.util
import json
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and what would be right."""


class MissingExtra(InputError, ImportError):
    """A feature needs packages that are not installed."""


class RunError(RuntimeError):
    """The input was fine, but the run could not go on (a full disk, a lost cluster)."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `simulate`. `table` holds the results so far."""

    def __init__(self, table: Any) -> None:
        super().__init__("the results so far are in this exception's `table`")
        self.table = table


class SimulationWarning(UserWarning):
    """The run goes on, but its results need a second look."""


_EXTRAS = {"tf": ("tensorflow", "sionna"), "cluster": ("distributed",)}


def require_extra(extra: str, feature: str) -> None:
    """Refuse `feature`, with the command that installs it, unless the extra is there."""
    if not all(importlib.util.find_spec(module) for module in _EXTRAS[extra]):
        raise MissingExtra(f"{feature} needs the {extra} extra. Install it with: {_install_command(extra)}")


def _install_command(extra: str) -> str:
    """The project is on no package index, so the command names the place that it was installed from."""
    from importlib import metadata
    from urllib.parse import urlparse
    from urllib.request import url2pathname

    try:
        origin = json.loads(metadata.distribution("ofdm-im").read_text("direct_url.json") or "")
    except (metadata.PackageNotFoundError, ValueError):
        return f'pip install ".[{extra}]" (in your checkout of ofdm-im)'
    if "vcs_info" in origin:
        return f'pip install "ofdm-im[{extra}] @ git+{origin["url"]}"'
    url = urlparse(origin["url"])
    if url.scheme != "file":
        return f'pip install "ofdm-im[{extra}] @ {origin["url"]}"'
    editable = "-e " if origin.get("dir_info", {}).get("editable") else ""
    return f'pip install {editable}"{url2pathname(url.path)}[{extra}]"'
