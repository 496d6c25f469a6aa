"""The relaying protocols, a file each. Internal."""

from phy.link.relaying import _df, _protocol

__all__ = ["PROTOCOLS"]

PROTOCOLS: list[type[_protocol.Relaying]] = [_df.DecodeAndForward]
