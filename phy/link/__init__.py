"""Source, relay and destination, composed from the blocks: a batch goes in, a tally comes out. Internal."""

__all__: list[str] = []
