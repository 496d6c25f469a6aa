"""Agreement with a separate, plain NumPy implementation that detects by exhaustive search.

Each line of tests/reference has a point's keys, its frames, and for each column the mean and the standard deviation of
one frame's contribution. The lines on measured channels need the Wi-Fi captures of the csiread project, saved as they
name them. They look in the folder $OFDM_IM_CHANNELS, and are skipped without it.
"""

import json
import math
import os
from pathlib import Path

import pytest

import phy

HERE = Path(__file__).parent
CHANNELS = Path(os.environ.get("OFDM_IM_CHANNELS", HERE.parents[1] / "shared" / "channels"))
FRAMES = 100_000
LINES = [
    pytest.param(json.loads(line), id=f"{path.stem}-{number}")
    for path in sorted((HERE / "reference").glob("*.jsonl"))
    if path.stem != "rare"  # weighted estimates, with a test of their own
    for number, line in enumerate(path.read_text().splitlines(), 1)
]
needs_captures = pytest.mark.skipif(not CHANNELS.is_dir(), reason="the measured channels are not here")
pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")


@pytest.mark.parametrize("line", LINES)
def test_agrees(line):
    keys = {key: CHANNELS / value if key.startswith("file") else value for key, value in line["keys"].items()}
    keys |= {"codebook": HERE / "reference" / keys["codebook"]} if "codebook" in keys else {}
    if "file" in keys and not CHANNELS.is_dir():
        pytest.skip("the measured channels are not here")
    row = phy.simulate(**keys, frames=FRAMES, workers=1).iloc[0]
    for column, (mean, sd) in line["expect"].items():
        allowed = 4.5 * sd * math.sqrt(1 / FRAMES + 1 / line["frames"]) + 3 / min(FRAMES, line["frames"])
        assert abs(row[column] - mean) <= allowed, column
    for column in {"capacity", "papr_db"} & line["expect"].keys():
        if line["expect"][column][1] > 1e-12:  # where all frames are alike, it is rounding on both sides
            assert row[f"{column}_se"] == pytest.approx(line["expect"][column][1] / math.sqrt(FRAMES), rel=0.05)
    if "ber" in line["expect"]:
        # A standard error that rests on k failed frames is itself uncertain by about 1/√k.
        spread = 0.05 + 4 / math.sqrt(row.frame_errors)
        assert row.ber_se == pytest.approx(line["expect"]["ber"][1] / math.sqrt(FRAMES), rel=spread)


@needs_captures
def test_both_matlab_versions_of_a_capture_give_the_same_counts():
    old, new = (
        phy.simulate(channel="file", file=CHANNELS / name, subcarriers=56, snr_db=15).drop(columns=["file", "file2"])
        for name in ("atheros.mat", "atheros-v73.mat")
    )
    assert old.equals(new)
