"""The key `estimator`: plain sampling, or weighted frames that are drawn where errors happen. Internal."""
