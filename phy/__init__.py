"""A link-level simulator for OFDM index modulation in cooperative relay networks.

`simulate` runs a sweep, `plot` draws it and `compare` reads gains off it. `phy.blocks` has the parts of the chain,
`phy.theory` the exact results and `phy.tf` the Sionna blocks. Each is imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from phy._version import __version__
from phy.common._errors import InputError, Interrupted, RunError, SimulationWarning

if TYPE_CHECKING:
    from phy import blocks, theory
    from phy.api._codebook import codebook
    from phy.api._dataset import dataset
    from phy.api._simulate import simulate
    from phy.blocks import waterfill
    from phy.report._api import compare, plot, to_pgfplots

__all__ = [
    "InputError",
    "Interrupted",
    "RunError",
    "SimulationWarning",
    "__version__",
    "blocks",
    "codebook",
    "compare",
    "dataset",
    "plot",
    "simulate",
    "theory",
    "to_pgfplots",
    "waterfill",
]

_HOMES = {
    "simulate": "phy.api._simulate",
    "codebook": "phy.api._codebook",
    "dataset": "phy.api._dataset",
    "plot": "phy.report._api",
    "to_pgfplots": "phy.report._api",
    "compare": "phy.report._api",
    "waterfill": "phy.blocks",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name in ("blocks", "theory", "tf"):
        return importlib.import_module(f"phy.{name}")
    raise AttributeError(f"module 'phy' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
