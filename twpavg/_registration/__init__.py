"""Using a mean: warps, aligned values, spreads, and the columns of `transform`."""
