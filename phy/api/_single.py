"""The refusal of a sweep, for the commands and functions that work on one point."""

from collections.abc import Sequence

from phy.common._errors import InputError
from phy.report._differences import telling_keys
from phy.scenario._points import Point


def only_point(points: Sequence[Point], refusal: str) -> Point:
    """The one point. Otherwise `refusal` is raised, with the `count` of points and the `swept` keys filled in."""
    if len(points) > 1:
        swept = ", ".join(telling_keys([point.keys for point in points])) or "frames"
        raise InputError(refusal.format(count=len(points), swept=swept))
    return points[0]
