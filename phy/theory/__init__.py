"""Exact results: closed forms, and integrals evaluated to about ten digits. No approximation or bound is here.

`snr_db` is the whole frame's power over the noise of one subcarrier, as everywhere in the package.
"""

from phy.theory._ofdm import ofdm_ber, ofdm_capacity
from phy.theory._selection import capacity, outage, selection_ber

__all__ = ["capacity", "ofdm_ber", "ofdm_capacity", "outage", "selection_ber"]
