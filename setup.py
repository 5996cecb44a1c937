"""Build the compiled kernels. Everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("twpavg", "_kernels")

SHARED = "twpavg._kernels.cython_shared"
"""Cython's code for memory views, which would otherwise be compiled into every module."""


class BuildKernels(build_ext):
    """Compile so that every instruction set rounds alike."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            flags = ["/fp:precise"]
        else:
            flags = ["-g0", "-ffp-contract=off", "-fno-math-errno"]
            flags.append(os.environ.get("TWPAVG_OPTIMIZE", "-O3"))  # the sanitizers take less
        for extension in self.extensions:
            extension.extra_compile_args = flags
        self.parallel = self.parallel or os.cpu_count()
        super().build_extensions()


def extension(source: Path) -> Extension:
    """Describe the extension module that one .pyx file becomes."""
    sources = [source, KERNELS / "dispatch.c"] if source.stem == "simd" else [source]
    return Extension(
        f"twpavg._kernels.{source.stem}",
        [path.as_posix() for path in sources],
        include_dirs=[KERNELS.as_posix()],
        depends=[path.as_posix() for path in KERNELS.glob("*.h")] if source.stem == "simd" else [],
    )


setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        [Extension(SHARED, []), *map(extension, sorted(KERNELS.glob("*.pyx")))],
        shared_utility_qualified_name=SHARED,
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
