"""Every form of input becomes one `Dataset`."""
