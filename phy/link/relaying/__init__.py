"""The relaying protocols, a file each. Internal."""

from phy.link.relaying import _af, _af_fixed, _df, _protocol, _selective_df

__all__ = ["PROTOCOLS"]

PROTOCOLS: list[type[_protocol.Relaying]] = [
    _df.DecodeAndForward,
    _selective_df.SelectiveDf,
    _af.AmplifyAndForward,
    _af_fixed.FixedGainAf,
]
