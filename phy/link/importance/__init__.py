"""Importance sampling: frames are drawn from biased densities, and weighted by the likelihood ratio. Internal."""
