"""A file as SigMF waveforms, and back. Internal."""

__all__: list[str] = []
