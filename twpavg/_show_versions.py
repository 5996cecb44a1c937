"""What to paste into a bug report or a methods section."""

import platform
from importlib import metadata

from ._kernels import simd
from ._version import __version__

_PACKAGES = ("numpy", "scipy", "scikit-learn", "tslearn", "joblib", "tqdm", "matplotlib", "dask")


def show_versions() -> None:
    """Print the instruction set in use, and the versions of twpavg and its dependencies.

    Examples
    --------
    >>> import twpavg
    >>> twpavg.show_versions()  # doctest: +ELLIPSIS
    twpavg: ...
    instruction set: ...
    """
    print(f"twpavg: {__version__}")
    print(f"instruction set: {simd.active()} (supported: {', '.join(simd.supported())})")
    print(f"python: {platform.python_version()} on {platform.system()} {platform.machine()}")
    for package in _PACKAGES:
        try:
            print(f"{package}: {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            print(f"{package}: not installed")
