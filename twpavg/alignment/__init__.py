"""Aligning series: the options, the warping path and its profile."""
