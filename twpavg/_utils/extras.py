"""The error for an optional dependency that is missing."""


def missing_extra(module: str, package: str, extra: str) -> ImportError:
    """Say what to install."""
    return ImportError(
        f"{module} needs {package}. In twpavg's checkout, install the '{extra}' extra: "
        f'python -m pip install ".[{extra}]"'
    )
