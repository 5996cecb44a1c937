"""Distances between series, and sums of them."""
