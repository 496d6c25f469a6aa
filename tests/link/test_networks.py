"""Relay networks against a plain twin that takes one frame at a time and tries every hypothesis."""

import itertools
from functools import partial

import numpy as np
import plain
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import special

import phy
from phy.engine._work import stream
from phy.link._batch import Batch
from phy.link._draws import Draws
from phy.link.measures._capacity import frame_scores
from phy.scenario._points import Builder
from phy.scenario._scenario import load

pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
FRAMES, N = 6, 4
FULL_BAND = {"scheme": "ofdm", "selected": N, "allocation": "uniform", "pairing": "index"}
SELECTING = st.fixed_dictionaries(
    {
        "scheme": st.sampled_from(["adaptive", "adaptive", "ofdm"]),
        "selected": st.just(2),
        "selection": st.sampled_from(["decentralized", "centralized"]),
        "allocation": st.sampled_from(["uniform", "waterfilling", "equal_snr"]),
        "detector": st.sampled_from(["ml", "map"]),
        "modulation": st.sampled_from(["bpsk", "qpsk", "8psk", "16qam"]),
        "csi_correlation": st.sampled_from([1, 0.6]),
    }
)
GROUPED = st.sampled_from(
    [
        {"scheme": "classic", "group": 2, "active": 1, "interleave": True},
        {
            "scheme": "classic",
            "group": 4,
            "active": 2,
            "modulation": "bpsk",
        },  # its subcarriers have unequal mean powers
        {"scheme": "iq", "group": 2, "active": 1},
        {"scheme": "spread", "group": 4, "active": 1},
        FULL_BAND,
    ]
)
TWO_HOPS = st.fixed_dictionaries(
    {
        "direct_link": st.booleans(),
        "direct_gain_db": st.just(-3),
        "relays": st.sampled_from([1, 3]),
        "relay_selection": st.sampled_from(["bulk", "partial", "per_subcarrier", "per_group", "all"]),
        "relay_position": st.sampled_from([None, 0.3]),
    }
)
COMMON = st.fixed_dictionaries(
    {
        "relaying": st.sampled_from(["df", "selective_df", "af", "af_fixed"]),
        "snr_db": st.sampled_from([0, 9, 18]),
        "rx_antennas": st.sampled_from([1, 2]),
        "csi": st.sampled_from(["perfect", "noisy", "ls"]),
        "path_loss_exponent": st.sampled_from([0, 2]),
        "source_share": st.sampled_from([None, 0.4]),
        "hop2_gain_db": st.just(1),
    }
)


def transmission_of(keys):
    (point,) = Builder(lambda notice: None).points(load(None, keys))
    draws = Draws(point.system, partial(stream, 1, 0), FRAMES)
    (transmission,) = Batch(draws).transmissions(point.setting)
    return point, draws, transmission


class Twin:
    """One frame. It shares only the drawn channels, noise and bits with the simulator."""

    def __init__(self, point, draws, frame):
        self.keys, self.frame, self.power, self.scheme = point.keys, frame, point.setting.power, point.system.scheme
        keys, hops = self.keys, point.keys["hops"]
        self.amplifies, self.relays = keys["relaying"].startswith("af"), keys["relays"]
        self.time_slots = 1 + self.relays if keys["relay_selection"] == "all" else hops
        self.points = phy.blocks.constellation(keys["modulation"])
        if keys["relay_selection"] == "all":
            chosen = [[self.responses(link, frame) for link in route] for route in draws.routes]
        else:
            rows = range(frame * self.relays, (frame + 1) * self.relays)
            chosen = [self.choose(np.array([[self.responses(link, row) for link in draws.links] for row in rows]))]
        self.slots = self.slots_of(gains_of(chosen[0], 1))
        self.known = [gains[slots] for gains, slots in zip(gains_of(chosen[0], 1), self.slots)]
        self.routes = [list(zip(route, links, self.slots)) for route, links in zip(chosen, draws.routes)]
        self.direct = draws.direct and (self.responses(draws.direct, frame), draws.direct, self.slots[0])
        self.words = [self.words_of(hop) for hop in range(hops)]

    def mean_gain(self, hop):
        keys, hops = self.keys, self.keys["hops"]
        place, share = keys["relay_position"], keys["source_share"]
        length = 1 if hop == hops else 1 / hops if place is None else [place, 1 - place][hop]
        share = 1 if share is None else share if hop in (0, hops) else (1 - share) / (self.time_slots - 1)
        decibels = 0 if hop == 0 else keys["direct_gain_db" if hop == hops else "hop2_gain_db"]
        return 10 ** (decibels / 10) * length ** -keys["path_loss_exponent"] * share

    def responses(self, link, row):
        """[true, selecting or detecting, antenna, N]."""
        return np.array([[channel.response[row] for channel in kind] for kind in link.state(self.power)])

    def slots_of(self, gains):
        if not self.scheme.selects or self.keys["pairing"] == "index":
            return [self.scheme.places()] * len(gains)
        ranked = [gains.min(axis=0)] * len(gains) if self.keys["selection"] == "centralized" else gains
        return [np.argsort(-g)[: self.keys["selected"] + self.scheme.complementary] for g in ranked]

    def choose(self, candidates):
        """From [relay, hop, kind, antenna, N]."""
        gains, rule = np.array([gains_of(relay, 1) for relay in candidates]), self.keys["relay_selection"]
        if rule in (None, "bulk", "partial"):
            weakest = np.array([[g[slots].min() for g, slots in zip(own, self.slots_of(own))] for own in gains])
            return candidates[np.argmax(weakest[:, 0] if rule == "partial" else weakest.min(axis=1))]
        chosen = np.empty_like(candidates[0])
        for group in self.scheme.places().reshape(-1, self.keys["group"] if rule == "per_group" else 1):
            chosen[..., group] = candidates[np.argmax(gains[..., group].min(axis=(1, 2)))][..., group]
        return chosen

    def powers(self, hop, active):
        gains = np.min(self.known, axis=0) if self.is_centralized_filling else self.known[hop]
        shares = {"uniform": np.ones(active.sum()), "equal_snr": 1 / gains[active]}.get(self.keys["allocation"])
        powers = np.zeros(len(active))
        powers[active] = (
            plain.waterfill(gains[active], self.power) if shares is None else self.power * shares / sum(shares)
        )
        return powers

    @property
    def is_centralized_filling(self):
        return (self.keys["selection"], self.keys["allocation"]) == ("centralized", "waterfilling")

    def words_of(self, hop):
        """Every frame as this hop's transmitter would send it, [hypothesis, slot]. The first hop sets their names."""
        if not self.scheme.selects:
            words = self.scheme.words() * np.sqrt(self.power / self.scheme.groups)
            self.names = list(itertools.product(range(len(words)), repeat=self.scheme.groups))
            self.priors, self.patterns = np.zeros(len(self.names)), words[self.names].reshape(-1, N) != 0
            return words[self.names].reshape(-1, N)
        if self.scheme.varies:
            found = list(plain.hypotheses(self.keys["selected"], self.points, partial(self.powers, hop)))
        else:
            on = np.ones(self.keys["selected"], bool)
            labels, size = itertools.product(range(len(self.points)), repeat=len(on)), np.sqrt(self.powers(hop, on))
            found = [(on, each, size * self.points[list(each)], 0.0) for each in labels]
        self.names = [(*active, *labels) for active, labels, _, _ in found]
        self.patterns, self.priors = np.array([each[0] for each in found]), np.array([each[3] for each in found])
        return np.array([each[2] for each in found])

    def name_of(self, frames):
        if not self.scheme.selects:
            return tuple(self.scheme.numbers(frames)[:, self.frame])
        return (*frames.active[:, self.frame], *frames.labels[:, self.frame] * frames.active[:, self.frame])

    @property
    def mean_powers(self):
        return np.average(abs(self.words[0]) ** 2, axis=0, weights=np.exp(self.priors))

    def squared_gain(self, hop, gain, variance):
        if self.keys["relaying"] == "af":
            return self.mean_powers / (self.mean_powers * gain + variance)
        return self.power / (self.power * self.mean_gain(hop - 1) * self.keys["rx_antennas"] + N)

    def cross(self, link, x):
        """y after combining the antennas, and the size of the known h."""
        (true, _, known), draws, slots = link
        size = np.linalg.norm(known[:, slots], axis=0)
        return (known.conj() * true).sum(axis=0)[slots] / size * x + draws.slot_noise[:, self.frame], size

    def costs(self, copies):
        return sum((abs(y - h * words) ** 2 / variance).sum(axis=1) for y, h, variance, words in copies)

    def decide(self, copies):
        costs = self.costs(copies) - (self.keys["detector"] == "map") * self.priors
        return np.argmax(costs <= costs.min() + 1e-9)

    def copies(self, sent):
        x = self.words[0][sent]
        copies = [(*self.cross(self.direct, x), 1, self.words[0])] if self.direct else []
        for route in self.routes:
            y, h, variance, words = *self.cross(route[0], x), 1, self.words[0]
            for hop, link in enumerate(route[1:], 1):
                if self.amplifies:
                    gain = np.sqrt(self.squared_gain(hop, h**2, variance))
                    y, size = self.cross(link, gain * y)
                    h, variance = size * gain * h, (size * gain) ** 2 * variance + 1
                else:
                    got, words = self.decide([(y, h, 1, words)]), self.words[hop]
                    y, h = self.cross(link, words[got])
                    h = h * (self.keys["relaying"] == "df" or got == sent)
            copies.append((y, h, variance, words))
        return copies

    def scores(self, sent):
        """The capacity, the cut-set capacity and the outage."""
        active = self.patterns[sent]
        if self.scheme.selects:
            powers = [self.powers(hop, active) for hop in range(self.keys["hops"])]
        else:
            powers = [self.power * active / active.sum()] * self.keys["hops"]
        routes = [[gains_of([link], 0)[0][slots] for link, _, slots in route] for route in self.routes]
        direct = powers[0] * gains_of([self.direct[0]], 0)[0][self.slots[0]] if self.direct else 0 * powers[0]
        snrs = np.array(powers) * routes[0]
        options = [np.minimum(snrs[:-1].min(axis=0), snrs[-1] + direct)]
        if self.amplifies:
            options = [direct]
            for gain, *later in routes:
                variance = 1
                for hop, g in enumerate(later, 1):
                    squared = self.squared_gain(hop, gain, variance)
                    gain, variance = g * squared * gain, g * squared * variance + 1
                options[0] = options[0] + powers[0] * gain / variance
        options += [direct] * (self.keys["relaying"] == "selective_df")
        cutset = np.nan if self.amplifies or self.direct else np.log2(1 + snrs).sum(axis=1).min()
        capacity = max(np.log2(1 + snr).sum() for snr in options)
        return (
            capacity / self.time_slots,
            cutset / self.time_slots,
            float(all(snr[active].min() < 1 for snr in options)),
        )


def gains_of(hops, kind):
    """[hop, N] from responses [hop, kind, antenna, N]."""
    return (abs(np.array(hops)[:, kind]) ** 2).sum(axis=1)


@settings(max_examples=250)
@given(st.one_of(SELECTING, GROUPED), st.one_of(TWO_HOPS, TWO_HOPS, st.just({"hops": 4})), COMMON)
def test_random_networks_decide_and_score_as_a_plain_twin(scheme, network, common):
    try:
        point, draws, transmission = transmission_of(
            scheme | network | common | {"subcarriers": N, "channel": "multipath", "taps": 3}
        )
    except phy.InputError:
        assume(False)
    got = transmission.send()
    scores = frame_scores(transmission) if point.system.scored else None
    for frame in range(FRAMES):
        twin = Twin(point, draws, frame)
        means = [twin.mean_gain(hop) for hop in range(len(point.system.radio.models))]
        assert [model.mean_gain for model in point.system.radio.models] == pytest.approx(means)
        sent = twin.names.index(twin.name_of(transmission.sent))
        assert twin.name_of(got) == twin.names[twin.decide(twin.copies(sent))]
        if scores is not None:
            assert scores[[0, 1, 3], frame] == pytest.approx(twin.scores(sent), rel=1e-7, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    "keys",
    [
        {"selected": 2, "direct_link": True, "relays": 2},
        {"scheme": "classic", "relaying": "af_fixed", "hops": 3},
        {"scheme": "spread", "active": 1, "relays": 2, "relay_selection": "all"},
    ],
)
def test_the_mutual_information_of_af_is_that_of_the_sum_over_all_hypotheses(keys):
    base = {"subcarriers": N, "channel": "multipath", "taps": 3, "relaying": "af", "measure": "information"}
    point, draws, transmission = transmission_of(base | {"snr_db": 8} | keys)
    found = point.system.scheme.information(transmission.receive(), transmission.sent)
    for frame in range(FRAMES):
        twin = Twin(point, draws, frame)
        sent = twin.names.index(twin.name_of(transmission.sent))
        costs, priors = twin.costs(twin.copies(sent)), twin.priors - special.logsumexp(twin.priors)
        assert found[frame] == pytest.approx((-costs[sent] - special.logsumexp(priors - costs)) / np.log(2))


@pytest.mark.parametrize(
    "keys",
    [
        {"hops": 5, "selection": "centralized", "hop1_gain_db": -4, "snr_db": 20},
        {
            "relays": 4,
            "relay_selection": "per_subcarrier",
            "selection": "centralized",
            "relaying": "af",
            "hop2_gain_db": 4,
        },
        {"relays": 3, "direct_link": True, "relaying": "selective_df", "direct_gain_db": -4},
        {"relays": 3, "relay_selection": "partial", "relaying": "af", "allocation": "uniform"},
    ],
)
def test_drawing_only_the_best_gains_agrees_with_the_whole_waveform(keys):
    """Per-subcarrier selection has no waveform, so there N equal taps stand in for independent subcarriers."""
    keys = {"subcarriers": 8, "snr_db": 13, "frames": 30_000, "workers": 1} | keys
    whole = {"channel": "multipath", "taps": 8} if "hop2_gain_db" in keys else {"domain": "time"}
    fast, slow = phy.simulate(**keys).iloc[0], phy.simulate(**keys, **whole).iloc[0]
    for name in ("ber", "capacity"):
        assert abs(fast[name] - slow[name]) < 4.5 * np.hypot(fast[f"{name}_se"], slow[f"{name}_se"])


@pytest.mark.parametrize(
    "keys",
    [
        {"scheme": "classic", "group": 16, "active": 5},
        {"scheme": "classic", "patterns": "1100 1010"},
        {"scheme": "dual_mode", "modulation": "16qam", "group": 2, "active": 1},
        {"scheme": "multi_mode", "modulation": "bpsk"},
        {"scheme": "iq"},
    ],
)
def test_the_mean_powers_that_af_restores_are_those_of_the_frames_sent(keys, rng):
    scheme = transmission_of(keys | {"subcarriers": 16, "snr_db": 0})[0].system.scheme
    frames = scheme.random_frames(rng.integers(0, 2**16, (scheme.random_rows(16), 40_000), np.uint16))
    energies = abs(scheme.sent(frames, 1.0)[: scheme.group]) ** 2
    assert (abs(scheme.energies - energies.mean(axis=1)) <= 4.5 * energies.std(axis=1) / 200 + 1e-12).all()
    assert scheme.energies.sum() == pytest.approx(1)
