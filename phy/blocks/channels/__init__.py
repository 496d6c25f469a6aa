"""Channel models, a file each. Internal."""

from phy.blocks.channels import _awgn, _file, _iid, _model, _multipath, _tdl

__all__ = ["CHANNELS"]

CHANNELS: list[type[_model.ChannelPart]] = [
    _iid.Iid,
    _multipath.Multipath,
    _awgn.Awgn,
    _tdl.Tdl,
    _file.Measured,
]
