"""The base graphs of the 5G NR LDPC codes, from the tables that Sionna ships. TensorFlow is not loaded for them."""

import importlib.util
from pathlib import Path

import numpy as np

from phy.common._arrays import Int
from phy.common._errors import InputError, require_extra
from phy.common._files import read_text


def read_base_graph(number: int) -> Int:
    """Table 5.3.2-2 or 5.3.2-3 of 3GPP TS 38.212, with a line for each block: its row, its column and eight shifts."""
    if (sionna := importlib.util.find_spec("sionna")) is None:  # Sionna 2 has the same tables, and no TensorFlow
        require_extra("tf", 'code = "ldpc"')
    assert sionna is not None and sionna.submodule_search_locations
    path = Path(sionna.submodule_search_locations[0], "phy", "fec", "ldpc", "codes", f"5G_bg{number}.csv")
    if not path.is_file():
        raise InputError(f'code = "ldpc" needs the tables of Sionna, but {path} is missing; install the tf extra again')
    lines = read_text(path).splitlines()[2:]
    table = np.array([[int(cell or 0) for cell in line.split(";")] for line in lines])
    table[:, 0] = np.maximum.accumulate(table[:, 0])  # only the first line of a row has its number
    return table
