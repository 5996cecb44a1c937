"""Threads, memory, parameter checks and optional dependencies."""
