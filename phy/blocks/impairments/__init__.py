"""What real radios add to the ideal link, a file each. Internal."""

from phy.blocks.impairments import _impairment

__all__ = ["IMPAIRMENTS"]

IMPAIRMENTS: list[type[_impairment.Impairment]] = []
