"""The files that parts ask for. Each is read once a run."""

from collections.abc import Callable
from functools import cache

from phy.readers import ChannelFiles, read_codebook
from phy.readers._base_graphs import read_base_graph
from phy.readers._weights import read_weights


class Data:
    def __init__(self, notify: Callable[[str], None], warn: Callable[[str], None]) -> None:
        self.channel = ChannelFiles(notify, warn).read
        self.codebook, self.weights = cache(read_codebook), cache(read_weights)
        self.ldpc_base_graph = cache(read_base_graph)
