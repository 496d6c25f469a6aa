"""The LDPC codes of 5G NR: their graphs, a compiled encoder and decoder, and the sizes that work. Internal."""

__all__: list[str] = []
