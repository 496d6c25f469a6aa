import numpy as np
import pytest
from sionna.phy.mimo import lmmse_equalizer, zf_equalizer

from phy import blocks


@pytest.mark.parametrize(("name", "theirs", "rows"), [("mmse", lmmse_equalizer, 2), ("zf", zf_equalizer, 4)])
def test_the_equalizers_are_sionnas(name, theirs, rows, rng):
    """Sionna's symbols have the energy 1, so its H takes the amplitude."""
    h, y = rng.normal(size=(20, rows, 6)).view(complex), rng.normal(size=(20, 2 * rows)).view(complex)
    z, v = blocks.equalize(y, h, name, power=9)
    estimate, variance = theirs(y, 3 * h, np.tile(np.eye(rows, dtype=complex), (20, 1, 1)), precision="double")
    assert np.allclose(z, 3 * estimate.numpy()) and np.allclose(v, 9 * variance.numpy())
