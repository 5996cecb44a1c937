"""Importing the package, and its shape."""

import ast
import shutil

import pytest

from tests.helpers import ROOT, run_python

# A module may import from its own layer and those after it.
LAYERS = [
    {"__init__"},
    {"plot", "model_selection", "distributed", "datasets"},
    {"barycenter", "cluster", "classify", "baselines"},
    {"_base_barycenter", "_base_centroids", "_estimator"},
    {"centroids"},
    {"averaging"},
    {"metrics"},
    {"alignment"},
    {"_validation"},
    {"_series", "_numbers", "_parallel", "_show_versions"},
    {"_kernels", "_parameters", "_memory", "_extras", "_version"},
]


def test_imports_point_one_way():
    depth = {name: k for k, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "twpavg").rglob("*.py"):
        parts = path.relative_to(ROOT / "twpavg").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    assert depth[name.split(".")[0]] >= depth[parts[0]], (path, name)


def test_import_is_light_and_the_environment_picks_the_instruction_set():
    result = run_python(
        """
        import sys, twpavg
        twpavg.show_versions()
        print(sorted({"tslearn", "matplotlib", "dask", "numba"} & set(sys.modules)))
        """,
        TWPAVG_SIMD="baseline",
    )
    assert "instruction set: baseline" in result.stdout
    assert result.stdout.endswith("[]\n")


def test_unknown_instruction_set():
    assert "choose from" in run_python("import twpavg", TWPAVG_SIMD="mmx").stderr


def test_unbuilt_checkout_says_how_to_build(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(ROOT / "twpavg", tmp_path / "twpavg", ignore=unbuilt)
    assert "pip install -e ." in run_python("import twpavg", cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("module", "package", "extra"),
    [("plot", "matplotlib", "plot"), ("distributed", "dask", "dask")],
)
def test_missing_extra(module, package, extra):
    result = run_python(f"import sys; sys.modules[{package!r}] = None; import twpavg.{module}")
    assert f'pip install ".[{extra}]"' in result.stderr
