"""Closed forms, and integrals evaluated to about ten digits. All are exact, but for the union bound `ber_bound`.

`snr_db` is the whole frame's power over the noise of one subcarrier, as everywhere in the package.
"""

from phy.theory._codebook import ber_bound, coding_gain, diversity_order, smallest_distance
from phy.theory._ofdm import ofdm_ber, ofdm_capacity
from phy.theory._relaying import df_ber, relay_outage, selective_df_ber
from phy.theory._selection import capacity, outage, selection_ber

__all__ = [
    "ber_bound",
    "capacity",
    "coding_gain",
    "df_ber",
    "diversity_order",
    "ofdm_ber",
    "ofdm_capacity",
    "outage",
    "relay_outage",
    "selection_ber",
    "selective_df_ber",
    "smallest_distance",
]
