"""Which keys can affect a point, and which combinations cannot work."""

from typing import Any

from phy._errors import InputError

Keys = dict[str, Any]
_SUMMED_SLOTS = 10  # the largest S whose 2^S patterns are summed over


def relevant(given: Keys) -> Keys:
    """The same keys, with None for each that cannot affect this point."""
    scheme, channel = given["scheme"], given["channel"]
    sending, relayed, selects = given["measure"] == "link", given["hops"] == 2, scheme != "classic"
    coded = sending and given["code"] == "ldpc"
    matters = {
        ("target_errors", "cyclic_prefix", "domain", "code"): sending,
        ("selected", "allocation"): selects,
        ("min_slot_snr_db",): selects and given["selected"] == "auto",
        ("group", "active"): not selects,
        ("selection", "pairing"): selects and relayed,
        ("floor",): selects and given["allocation"] == "waterfilling",
        ("weights",): selects and given["allocation"] == "learned",
        ("modulation",): given["measure"] != "capacity",
        ("detector",): sending and scheme == "adaptive" and not coded,
        ("hop2_gain_db",): relayed,
        ("taps", "decay_db"): channel == "multipath",
        ("tdl_profile", "delay_spread_ns", "spacing_khz"): channel == "tdl",
        ("file", "variable", "axis", "normalize"): channel == "file",
        ("file2",): channel == "file" and relayed,
        ("pilots",): given["csi"] != "perfect",
        ("code_rate", "block_frames"): coded,
    }
    return given | {key: None for keys, used in matters.items() if not used for key in keys}


def check(keys: Keys) -> None:
    """Refuse a point, with its defaults filled in, that cannot work."""
    scheme, subcarriers, selected = keys["scheme"], keys["subcarriers"], keys["selected"]
    if scheme == "classic":
        if subcarriers % keys["group"]:
            raise InputError(f"group = {keys['group']} does not divide subcarriers = {subcarriers}; choose a divisor")
        if keys["active"] > keys["group"]:
            raise InputError(f"active = {keys['active']}, but it must be at most group = {keys['group']}")
    elif selected != "auto" and selected > (most := subcarriers - (scheme == "adaptive")):
        why = " (one is kept as the complementary subcarrier)" if scheme == "adaptive" else ""
        raise InputError(f"selected = {selected}, but with subcarriers = {subcarriers} it must be at most {most}{why}")

    most_slots = 0 if scheme != "adaptive" else subcarriers - 1 if selected == "auto" else selected
    if keys["measure"] == "information":
        if keys["csi"] != "perfect":
            raise InputError(f'measure = "information" needs csi = "perfect", not "{keys["csi"]}"')
        _check_summed('measure = "information"', most_slots, selected)
    if keys["code"] == "ldpc":
        if scheme == "classic" or selected == "auto":
            raise InputError('code = "ldpc" needs scheme = "adaptive" or "ofdm", with a number for selected')
        _check_summed('code = "ldpc"', most_slots, selected)
        if keys["block_frames"] * subcarriers > 2**23:
            raise InputError(f"block_frames = {keys['block_frames']} is too long; use at most {2**23 // subcarriers}")
    if keys["allocation"] == "learned" and keys["weights"] is None:
        raise InputError('allocation = "learned" needs weights, a file made by `ofdm-im train`')
    if (keys["cyclic_prefix"] or 0) > subcarriers:
        raise InputError(f"cyclic_prefix = {keys['cyclic_prefix']}, but it must be at most subcarriers = {subcarriers}")


def _check_summed(what: str, most_slots: int, selected: Any) -> None:
    if most_slots > _SUMMED_SLOTS:
        raise InputError(
            f"{what} sums over all 2^S patterns, so selected must be at most {_SUMMED_SLOTS}, not {selected}"
        )


def short_prefix_warning(given: Keys, taps: int) -> str | None:
    """What to tell of a prefix that is shorter than the channel. Refuses where the result would ignore the echoes."""
    prefix = given["cyclic_prefix"]
    if prefix is None or prefix >= taps - 1 or given["measure"] == "capacity":
        return None
    cause = f"cyclic_prefix = {prefix} is shorter than the channel's {taps} taps less one"
    if given["measure"] == "information":
        raise InputError(f'{cause}, and measure = "information" needs at least {taps - 1}')
    if given["domain"] == "frequency":
        raise InputError(f'{cause}, which domain = "frequency" cannot show; use domain = "time" or at least {taps - 1}')
    warning = f"{cause}: frames interfere, which the error counts show and the scores ignore"
    if given["channel"] in ("iid", "file"):
        warning += f'. channel = "{given["channel"]}" has N taps, so study prefixes with "multipath" or "tdl"'
    return warning
