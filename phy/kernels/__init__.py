"""Vector lanes, fast maths, noise and the compile cache: all that touches Numba's internals. Internal."""

__all__: list[str] = []
