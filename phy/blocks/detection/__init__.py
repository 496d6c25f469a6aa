"""What a receiver observes, and the searches for the maximum-likelihood (ML) decision. Internal."""

__all__: list[str] = []
