"""From a scenario's keys to points that can be run. Everything that can be refused is refused here."""

import hashlib
import itertools
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from phy._errors import InputError, SimulationWarning, require_extra
from phy._version import MODEL_VERSION
from phy.blocks.allocation._rule import function_name, make_rule
from phy.blocks.channels._model import AwgnChannel, ChannelModel, IidChannel, MeasuredChannel, MultipathChannel
from phy.blocks.schemes._scheme import Adaptive, Classic, Ofdm, Scheme
from phy.link._coding import TwoLevelCode
from phy.link._system import Setting, System
from phy.readers import ChannelFiles, Snapshots
from phy.readers._weights import read_weights
from phy.scenario import _rules
from phy.scenario._keys import DEFAULTS, PATH_KEYS, STOP_KEYS, TEXT_KEYS
from phy.scenario._rules import Keys
from phy.scenario._scenario import Scenario, blaming
from phy.scenario._sweep import multiply

# These say where data lies, not what it is, so the fingerprint takes the data's digest in their place.
PLACE_KEYS = (*TEXT_KEYS, "axis")
_SETTING_KEYS = ("snr_db", "allocation", "floor", "weights", "detector", "outage_snr_db", "min_slot_snr_db")
_SYSTEM_KEYS = tuple(key for key in DEFAULTS if key not in (*_SETTING_KEYS, *STOP_KEYS, *PLACE_KEYS, "seed"))


@dataclass(frozen=True)
class Point:
    keys: Keys  # as the results show them
    given: Keys  # before those without effect were emptied
    fingerprint: str  # of the physics: the same for every seed and stop rule
    system: System
    setting: Setting


class Builder:
    """Makes points. Between them they share every file that is read, and every system."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._warn = cache(partial(warnings.warn, category=SimulationWarning))  # each message once
        self._files = ChannelFiles(notify, self._warn)
        self._systems: dict[tuple[Any, ...], System] = {}
        self._names: dict[int, str] = {}
        self._weights, self._channel = cache(read_weights), cache(_channel)

    def points(self, scenario: Scenario) -> list[Point]:
        """The scenario's points; those that turn out equal, once."""
        self._name_functions([value for sweep in scenario.sweeps for value in sweep.get("allocation", [])])
        with blaming(scenario.origin):
            distinct = {(p.fingerprint, *p.keys.values()): p for p in map(self._point, multiply(scenario.sweeps))}
        points = list(distinct.values())
        for key in dict.fromkeys(key for sweep in scenario.sweeps for key in sweep):
            if all(p.keys[key] is None for p in points) and any(p.given[key] != DEFAULTS[key] for p in points):
                needs = 'allocation = "learned"' if key == "weights" else 'channel = "file"'
                if key in ("file", "weights"):
                    self._warn(f"{key} has no effect without {needs}")
                else:
                    self._notify(f"{key} has no effect on any point of {scenario.origin or 'this run'}")
        return points

    def _name_functions(self, allocations: list[Any]) -> None:
        """Two functions of one name, such as two lambdas, stay two allocations."""
        taken = {value for value in allocations if isinstance(value, str)} | {DEFAULTS["allocation"], "learned"}
        for function in filter(callable, allocations):
            name = plain = function_name(function)
            copies = 1
            while id(function) not in self._names and name in taken:
                copies += 1
                name = f"{plain} ({copies})"
            taken.add(self._names.setdefault(id(function), name))

    def _point(self, given: Keys) -> Point:
        keys = _rules.relevant(given)
        measured = self._read_channels(keys) if keys["channel"] == "file" else []
        keys["subcarriers"] = keys["subcarriers"] or 128
        if keys["scheme"] != "classic" and keys["selected"] is None:
            keys["selected"] = keys["subcarriers"] if keys["scheme"] == "ofdm" else 4
        _rules.check(keys)
        channels = self._channels(keys, measured)
        if warning := _rules.short_prefix_warning(given, channels[0].taps):
            self._warn(warning)
        if keys["measure"] == "link" and keys["cyclic_prefix"] is None:
            keys["cyclic_prefix"] = channels[0].taps - 1

        digests = [snapshots.digest for snapshots in measured]
        shared = (*digests, *(keys[key] for key in _SYSTEM_KEYS))
        if (system := self._systems.get(shared)) is None:
            system = self._systems[shared] = _system(keys, channels)
        keys["frames"] = -(-keys["frames"] // system.block) * system.block

        allocation = keys["allocation"] or "uniform"
        if allocation == "learned":
            weights = self._weights(keys["weights"].path)
            if warning := weights.check(keys):
                self._warn(warning)
            allocation = weights.network
            digests.append(weights.digest)
        elif callable(allocation):
            keys["allocation"] = self._names[id(allocation)]
        keys |= {key: keys[key].typed for key in PATH_KEYS if keys[key]}
        physics = {k: v for k, v in keys.items() if v is not None and k not in (*STOP_KEYS, *PLACE_KEYS, "seed")}
        fingerprint = hashlib.sha256(json.dumps([MODEL_VERSION, physics, digests], sort_keys=True).encode())
        # The letter keeps a spreadsheet from reading the digits as a number.
        return Point(keys, given, f"p{fingerprint.hexdigest()[:20]}", system, _setting(keys, allocation))

    def _read_channels(self, keys: Keys) -> list[Snapshots]:
        if keys["file"] is None:
            raise InputError('channel = "file" needs file, the path of the measured responses')
        first = self._files.read(keys["file"].path, keys["variable"], keys["axis"], keys["subcarriers"])
        measured = [first]
        if keys["hops"] == 2:
            keys["file2"] = keys["file2"] or keys["file"]
            same = keys["file2"] == keys["file"]
            measured.append(
                first
                if same
                else self._files.read(keys["file2"].path, keys["variable"], keys["axis"], first.subcarriers)
            )
        keys |= {"subcarriers": first.subcarriers, "variable": first.variable or None, "axis": first.axis}
        return measured

    def _channels(self, keys: Keys, measured: list[Snapshots]) -> tuple[ChannelModel, ...]:
        shape = [
            keys[key] for key in ("taps", "decay_db", "tdl_profile", "delay_spread_ns", "spacing_khz", "normalize")
        ]
        gains_db = [keys["hop1_gain_db"], keys["hop2_gain_db"]][: keys["hops"]]
        hops = itertools.zip_longest(gains_db, measured)
        return tuple(self._channel(keys["channel"], keys["subcarriers"], *hop, *shape) for hop in hops)


def _channel(
    kind: str,
    subcarriers: int,
    gain_db: float,
    measured: Snapshots | None,
    taps: int,
    decay_db: float,
    profile: str,
    delay_spread_ns: float,
    spacing_khz: float,
    normalize: bool,
) -> ChannelModel:
    if measured is not None:
        return MeasuredChannel(measured.responses, gain_db, normalize)
    if kind == "tdl":
        require_extra("tf", 'channel = "tdl"')
        from phy.tf._tdl import TdlChannel

        return TdlChannel(subcarriers, profile, delay_spread_ns, spacing_khz, gain_db)
    if kind == "multipath":
        return MultipathChannel(subcarriers, taps, decay_db, gain_db)
    return (IidChannel if kind == "iid" else AwgnChannel)(subcarriers, gain_db)


def _system(keys: Keys, channels: tuple[ChannelModel, ...]) -> System:
    modulation = keys["modulation"] or DEFAULTS["modulation"]
    scheme: Scheme
    if keys["scheme"] == "classic":
        scheme = Classic(modulation, keys["group"], keys["active"])
    else:
        scheme = (Adaptive if keys["scheme"] == "adaptive" else Ofdm)(modulation)
    code = None
    if keys["code"] == "ldpc":
        require_extra("tf", 'code = "ldpc"')
        from phy.tf._ldpc import make_ldpc

        make_code = partial(make_ldpc, keys["code_rate"], keys["block_frames"])
        code = TwoLevelCode(scheme, keys["selected"], keys["block_frames"], make_code)
    prefix = channels[0].taps - 1 if keys["cyclic_prefix"] is None else keys["cyclic_prefix"]
    return System(
        scheme=scheme,
        channels=channels,
        selected=None if keys["selected"] == "auto" else keys["selected"] or keys["subcarriers"],
        centralized=keys["selection"] == "centralized",
        by_index=keys["pairing"] == "index",
        measure=keys["measure"],
        prefix=prefix,
        waveform=keys["domain"] == "time" or prefix < channels[0].taps - 1,
        csi=keys["csi"],
        pilots=keys["pilots"] or 1,
        code=code,
    )


def _setting(keys: Keys, allocation: Any) -> Setting:
    return Setting(
        power=10 ** (keys["snr_db"] / 10),
        rule=make_rule(allocation, keys["floor"] or 0.0, keys["selection"] or "decentralized"),
        map_detector=keys["detector"] == "map",
        outage_snr=10 ** (keys["outage_snr_db"] / 10),
        min_slot_snr=10 ** ((keys["min_slot_snr_db"] or 0.0) / 10),
    )
