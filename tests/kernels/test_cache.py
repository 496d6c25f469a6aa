"""A damaged file in the kernel cache costs one compilation."""

from pathlib import Path

import numba
import pytest

from phy.kernels._jit import kernel


def doubled(x):
    return 2 * x


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"], ids=["index", "data"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.99])
def test_an_empty_or_truncated_file_is_written_again(tmp_path, monkeypatch, suffix, kept):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator", raising=False)

    def hits_at_a_new_start():
        compiled = kernel(doubled)
        assert compiled(21) == 42
        return sum(compiled.stats.cache_hits.values())

    assert hits_at_a_new_start() == 0
    (file,) = Path(tmp_path).rglob(f"*{suffix}")
    content = file.read_bytes()
    file.write_bytes(content[: int(kept * len(content))])
    assert [hits_at_a_new_start(), hits_at_a_new_start()] == [0, 1]
