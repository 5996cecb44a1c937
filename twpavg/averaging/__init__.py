"""The averaging algorithms, one a file. They take validated data."""
