"""Which exact results hold for a point."""

from phy import theory
from phy.scenario._points import Point


def exact_values(point: Point) -> dict[str, float]:
    """The `_theory` columns that are known."""
    keys = point.keys
    if point.given["allocation"] != "uniform" or keys["csi"] != "perfect" or not isinstance(keys["selected"], int):
        return {}
    snr_db, subcarriers, selected = keys["snr_db"], keys["subcarriers"], keys["selected"]
    values = {}
    if keys["channel"] == "iid" and (keys["pairing"] != "index" or keys["selection"] == "centralized"):
        case = {k: keys[k] for k in ("hops", "selection", "hop1_gain_db", "hop2_gain_db", "scheme") if keys[k]}
        values["outage_theory"] = theory.outage(
            snr_db, subcarriers, selected, outage_snr_db=keys["outage_snr_db"], **case
        )
        if keys["hops"] == 2 or selected < subcarriers:
            values["capacity_theory"] = theory.capacity(snr_db, subcarriers, selected, **case)
    if keys["hops"] == 1 and selected == subcarriers and keys["channel"] in ("awgn", "iid", "multipath"):
        channel = "awgn" if keys["channel"] == "awgn" else "rayleigh"
        values["capacity_theory"] = theory.ofdm_capacity(snr_db, subcarriers, channel, keys["hop1_gain_db"])
        if keys["code"] == "none" and keys["cyclic_prefix"] >= point.system.channels[0].taps - 1:
            values["ber_theory"] = theory.ofdm_ber(
                snr_db, subcarriers, keys["modulation"], channel, keys["hop1_gain_db"]
            )
    return values
