import json
from pathlib import Path

import pytest


@pytest.fixture
def record(cli):
    def record(payload, **keys):
        Path("payload").write_bytes(payload)
        keys = {"channel": "multipath", "taps": 3, "subcarriers": 16, "snr_db": 90} | keys
        Path("s.toml").write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in keys.items()))
        status, _, err = cli("record", "s.toml", "--payload", "payload", "--out", "rec")
        assert status == 0, err

    return record
