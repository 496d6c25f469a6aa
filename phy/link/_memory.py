"""The memory that a worker needs for one batch. A batch is never smaller than a frame, or than a block of a code."""

from phy.common._errors import InputError
from phy.link._system import System

_MOST_BYTES = 2**32
_BYTES = 32  # measured, for one subcarrier of one frame, antenna and link; the time domain and imperfect CSI double it


def check_memory(system: System) -> None:
    """Refuse at once what would exhaust the memory later."""
    links, antennas = system.topology.links, system.radio.antennas
    doublings = system.time_domain + (not system.knows_channels)
    frame = _BYTES * 2**doublings * links * antennas * system.subcarriers
    if system.block * frame <= _MOST_BYTES:
        return
    what = "one frame" if system.code is None else f"block_frames = {system.block}"
    shorter = f"block_frames to at most {_MOST_BYTES // frame}, or " if frame <= _MOST_BYTES else ""
    raise InputError(
        f"{what} with {system.subcarriers} subcarriers and {antennas} receive antennas on {links} "
        f"link{'s' * (links > 1)} needs about {system.block * frame / 2**30:.3g} GiB in each worker, and the limit is "
        f"{_MOST_BYTES // 2**30} GiB; lower {shorter}subcarriers or rx_antennas"
    )
