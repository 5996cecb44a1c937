"""Sets of centres: the distances to them, and k-means. They take validated data."""
