"""What a relay network costs."""

from timing import one_core, ours, rates

POINTS = {
    "the default system": {"snr_db": 12},
    "`classic` on `multipath`": {"scheme": "classic", "channel": "multipath", "snr_db": 35},
}
NETWORKS = {  # the keys of the network, and those that it shares with its peer
    "four hops": ({"hops": 4}, {}),
    "AF with uniform power": ({"relaying": "af"}, {"allocation": "uniform"}),
    "AF": ({"relaying": "af"}, {}),
    "a direct link": ({"direct_link": True}, {}),
    "selective DF": ({"direct_link": True, "relaying": "selective_df"}, {}),
    "four relays": ({"relays": 4}, {}),
    "four AF relays, per subcarrier": (
        {"relays": 4, "relay_selection": "per_subcarrier", "relaying": "af"},
        {"selection": "centralized"},
    ),
}


def networks() -> None:
    """The time of each network, over that of the same point with one DF relay."""
    print(f"\n| network | {' | '.join(POINTS)} |\n|{' --- |' * (len(POINTS) + 1)}")
    for name, (network, shared) in NETWORKS.items():
        ratios = []
        for point in POINTS.values():
            keys = point if "scheme" in point else point | shared
            with one_core():
                rate = rates({"DF": ours(**keys), name: ours(**keys, **network)}, repeats=5, length=0.3)
            ratios.append(f"{rate['DF'] / rate[name]:.2f}")
        print(f"| {name} | {' | '.join(ratios)} |", flush=True)
