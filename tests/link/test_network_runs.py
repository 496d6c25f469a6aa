"""Relay networks in whole runs: refusals, empty cells, merging, users' rules and diversity orders."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import phy
from phy.link.relaying import PROTOCOLS
from phy.link.relaying._af import AmplifyAndForward
from phy.link.relaying._df import DecodeAndForward
from phy.parts._part import Choice
from phy.scenario._keys import KEYS

pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
SMALL = {"subcarriers": 8, "snr_db": 15, "frames": 2000, "workers": 1}
CLASSIC, COUNTS = {"scheme": "classic"}, ["bit_errors", "frame_errors", "capacity"]
PLAIN = {"scheme": "ofdm", "allocation": "uniform", "pairing": "index"}
BY_SUBCARRIER = {"relays": 2, "relay_selection": "per_subcarrier"}


def even(g1, g2, active, power):
    return (power * active / active.sum(axis=1, keepdims=True),) * 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"hops": 9}, "from 1 to 8"),
        ({"hops": 1, "source_share": 0.5}, "source_share.*hops = 2"),
        ({"hops": 3, "direct_link": True}, "direct_link = true is defined for two hops"),
        ({"hops": 3, "relays": 2}, "relays = 2 is defined for two hops"),
        ({"hops": 3, "allocation": "joint"}, '"joint" is defined for two hops'),
        ({"hops": 3, "versus": "joint"}, '"joint" is defined for two hops'),
        ({"hops": 3, "allocation": even}, '"even" is defined for two hops'),
        ({"hops": 3, "selection": lambda g1, g2: (g1, g2)}, "selection.*two hops"),
        ({"relaying": "af", "allocation": "joint"}, "only the source allocates"),
        ({"relaying": "af", "subcarriers": 16, "selected": 11}, "at most 10"),
        ({"relaying": "af", "selected": "auto"}, 'not "auto"'),
        ({"relays": 2, "selected": "auto"}, 'not "auto"'),
        ({"relaying": "selective_df"}, "direct_link = true"),
        ({"relaying": "af_fixed"}, 'selected = 8, allocation = "uniform", pairing = "index"'),
        ({"relaying": "af_fixed", "channel": lambda rng, f, n: rng.normal(size=(f, n))} | CLASSIC, "mean gain"),
        ({"relays": 2, "relay_selection": "all"}, "full-band"),
        ({"relays": 2, "relay_selection": "per_group"}, "scheme with subblocks"),
        (BY_SUBCARRIER, "same subcarrier on both hops"),
        (BY_SUBCARRIER | CLASSIC, "whole activation pattern"),
        (BY_SUBCARRIER | CLASSIC | {"relaying": "af", "frequency_offset": 0.1}, "time domain"),
        (BY_SUBCARRIER | CLASSIC | {"relaying": "selective_df", "direct_link": True}, "hears the whole frame"),
        ({"direct_link": True, "subcarriers": 16, "selected": 11}, "at most 10"),
        ({"direct_link": True, "detector": lambda y, h, power: abs(y[:, :-1]) > 1}, '"ml" or "map"'),
        ({"direct_link": True, "measure": "information"}, 'needs relaying = "af"'),
        ({"hops": 3, "estimator": "importance"}, "does not cover hops = 3"),
        ({"relaying": "af", "estimator": "importance"}, 'does not cover relaying = "af"'),
        ({"nakagami_m": 2, "estimator": "importance"}, "does not cover nakagami_m = 2"),
        ({"nakagami_m": 2, "k_factor_db": 3}, "nakagami_m = 2 cannot be combined"),
        ({"nakagami_m": 2, "csi_correlation": 0.5}, "nakagami_m = 2 cannot be combined"),
        ({"nakagami_m": 2, "channel": "awgn"}, "needs channel"),
        ({"relays": 2, "relay_selection": lambda g1, g2: g1[:, 0]}, r"\[frame, relay\]"),
    ],
)
def test_what_the_model_does_not_define_is_refused_by_name(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(**SMALL | keys)


def test_record_refuses_a_network(refused, folder):
    (folder / "payload").write_bytes(b"hello")
    (folder / "point.toml").write_text("snr_db = 30\nrelaying = 'af'")
    assert 'relaying = "af"' in refused("record", "point.toml", "--payload", "payload", "--out", "out")


@pytest.mark.parametrize(
    ("keys", "empty"),
    [
        ({"hops": 4}, set()),
        ({"relays": 2}, set()),
        ({"direct_link": True}, {"capacity_cutset"}),
        ({"relaying": "af"}, {"capacity_cutset", "hop1_ber"}),
        ({"relays": 2, "relay_selection": "per_group"}, {"hop1_ber"}),
        ({"relays": 3, "relay_selection": "all"}, {"capacity", "outage", "capacity_cutset", "hop1_ber"}),
        ({"hops": 3, "measure": "information"}, {"hop1_ber"}),
        ({"relaying": "af", "measure": "information"}, {"capacity_cutset", "hop1_ber"}),
    ],
)
def test_cells_that_do_not_apply_stay_empty_through_resuming_and_merging(keys, empty, cli):
    keys = SMALL | CLASSIC | keys
    phy.simulate(**keys | {"frames": 1000}, out="a.csv")
    first, second = (phy.simulate(**keys, seed=seed, out=f"{name}.csv").iloc[0] for seed, name in enumerate("ab"))
    assert cli("merge", "a.csv", "b.csv", "--out", "both.csv")[0] == 0
    both = pd.read_csv("both.csv").iloc[0]
    for row in (first, both):
        assert {name for name in ("capacity", "outage", "capacity_cutset", "hop1_ber") if pd.isna(row[name])} == empty
    for name in ("capacity", "goodput", "hop3_information", *["information"] * ("relaying" in keys)):
        assert both[name] == pytest.approx((first[name] + second[name]) / 2, nan_ok=True)


def test_a_users_rule_that_restates_ours_gives_the_same_counts():
    def by_frame(g1, g2):
        return np.minimum(g1, g2).min(axis=2)

    def by_subcarrier(g1, g2):
        return np.minimum(g1, g2)

    rules = ["bulk", by_frame, "per_subcarrier", by_subcarrier]
    counts = phy.simulate(**SMALL, **CLASSIC, relaying="af", relays=3, relay_selection=rules)[COUNTS].to_numpy()
    assert (counts[::2] == counts[1::2]).all() and counts[2, 0] < counts[0, 0]


@pytest.mark.parametrize("scheme", [CLASSIC | {"group": 2, "active": 1}, PLAIN | {"subcarriers": 2}])
def test_outdated_csi_spoils_the_choice_of_the_relay_for_every_scheme(scheme):
    """One subcarrier's outage is (1 − e^(−2·t))^relays if the best is chosen, and that of one relay if ρ = 0."""
    keys = SMALL | scheme | {"subcarriers": 2, "snr_db": 10, "measure": "outage", "frames": 20_000}
    table = phy.simulate(**keys, relays=3, relay_selection="per_subcarrier", csi_correlation=[1, 0])
    active = 1 if scheme["scheme"] == "classic" else 2
    one = 1 - np.exp(-2 * active / 10)
    exact = 1 - (1 - np.array([one**3, one])) ** active
    assert (abs(table.outage - exact) < 4 * table.outage_se).all()


@pytest.mark.parametrize("keys", [{}, {"relays": 2, "relay_selection": "all"}, {"relays": 2, "hops": 1}])
def test_outdated_csi_has_no_effect_where_nothing_is_selected(keys):
    assert phy.simulate(**SMALL | CLASSIC | keys, csi_correlation=[1, 0]).csi_correlation.isna().tolist() == [True]


@pytest.mark.parametrize("base", [DecodeAndForward, AmplifyAndForward])
@pytest.mark.parametrize("keys", [PLAIN, {"allocation": "uniform", "measure": "capacity"}])
def test_a_new_protocol_gets_its_own_capacity_and_no_theory_of_another(base, keys, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Mute(base):
        name = "mute"

        def slot_snrs(self, gains, relays, powers, direct):
            return [0 * gains]

    for name, value in vars(Choice([*PROTOCOLS, Mute])).items():
        monkeypatch.setattr(KEYS["relaying"].kind, name, value)
    row = phy.simulate(**SMALL | keys, relaying="mute").iloc[0]
    assert (row.capacity, row.outage) == (0, 1)
    assert row[["ber_theory", "outage_theory", "capacity_theory", "capacity_cutset"]].isna().all()


def test_a_legend_does_not_give_a_long_chain_one_relay():
    table = phy.simulate(**SMALL | CLASSIC | {"snr_db": [5, 10]}, case=[{"hops": 4}, {"relays": 1}, {"relays": 3}])
    figure = phy.plot(table)
    texts = [
        text.get_text() for legend in (*figure.legends, figure.axes[0].get_legend()) if legend for text in legend.texts
    ]
    assert texts[:3] == [
        "4 hops, 0.375 bit/s/Hz",
        "two hops, 1 relay, 0.75 bit/s/Hz",
        "two hops, 3 relays, 0.75 bit/s/Hz",
    ]


def test_af_ignores_the_second_power_of_a_users_allocation():
    def overspending(g1, g2, active, power):
        return even(g1, g2, active, power)[0], 7 * power * active

    table = phy.simulate(**SMALL, relaying="af", allocation=["uniform", overspending])
    assert table[COUNTS].iloc[0].tolist() == pytest.approx(table[COUNTS].iloc[1].tolist())


@pytest.mark.parametrize("estimator", ["plain", "importance"])
def test_geometry_and_shares_are_the_same_as_mean_gains(estimator):
    keys = SMALL | {"estimator": estimator, "snr_db": None, "ebn0_db": 8}
    placed = phy.simulate(**keys, path_loss_exponent=3, relay_position=0.25, source_share=0.1)
    gains = phy.simulate(**keys, hop1_gain_db=10 * np.log10(6.4), hop2_gain_db=10 * np.log10(0.9 / 0.75**3))
    assert placed.ber[0] == pytest.approx(gains.ber[0]) and placed.ber[0] > 0


def test_with_af_the_echoes_of_a_short_prefix_add_up_over_the_hops():
    def channel(rng, frames, subcarriers):
        return phy.blocks.Channel(subcarriers, taps=np.tile([1, 0, 0.5], (frames, 1)))

    keys = SMALL | CLASSIC | {"channel": channel, "cyclic_prefix": [0, 2], "snr_db": 60, "modulation": "16qam"}
    one, two = (phy.simulate(**keys, hops=hops, relaying="af").ber for hops in (1, 2))
    assert two[1] == 0 and 0 < one[0] < two[0] < 0.5


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({"direct_link": True}, 1),
        ({"direct_link": True, "relaying": "af"}, 2),
        ({"direct_link": True, "relaying": "selective_df"}, 2),
        ({"relays": 2}, 2),
        ({"relays": 2, "relay_selection": "partial"}, 1),
    ],
)
def test_the_outage_falls_with_the_textbook_diversity_order(keys, order):
    plain = {"scheme": "ofdm", "subcarriers": 2, "allocation": "uniform", "pairing": "index", "measure": "capacity"}
    low, high = phy.simulate(**plain, **keys, snr_db=[17, 23], frames=1_000_000, workers=1).outage
    assert np.log10(low / high) / 0.6 == pytest.approx(order, abs=0.2)


def test_the_public_blocks_give_the_textbook_snr_of_af_with_a_direct_link(rng):
    h0, h1, h2, power = 0.3j, 0.8 - 0.2j, -1.1, 20.0
    x = np.sqrt(power) * np.exp(2j * np.pi * rng.random((100_000, 1)))
    sent = phy.blocks.amplify_and_forward(phy.blocks.add_noise(h1 * x, rng), h1, power)
    assert np.mean(abs(sent.symbols) ** 2) == pytest.approx(power, rel=0.01)
    y = phy.blocks.add_noise(np.stack([h0 * x, h2 * sent.symbols], axis=1), rng)
    h, variance = np.stack([h0 + 0 * x, h2 * sent.h], 1), np.stack([1 + 0 * x.real, h2**2 * sent.noise_variance + 1], 1)
    z, size = phy.blocks.combine_copies(y, h, variance)
    direct, first, second = power * abs(np.array([h0, h1, h2])) ** 2
    assert power * size**2 == pytest.approx(direct + first * second / (first + second + 1))
    assert np.var(z - size * x) == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ({}, True),
        ({"pairing": "index"}, False),
        ({"pairing": "rank"}, False),
        ({"hops": 1}, False),
        ({"selected": 4}, False),
    ],
)
def test_a_baseline_that_is_not_plain_ofdm_says_so(keys, told, capsys):
    phy.simulate(**SMALL, **keys, scheme="ofdm", allocation="uniform")
    assert ('for plain OFDM, add pairing = "index"' in capsys.readouterr().err) == told
