"""The command line of a benchmark, and the tables and figures that it writes."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike


def parser(description: str | None, data: str | None = None) -> argparse.ArgumentParser:
    """Make the shared options. `data` is "required" or "optional" if there is a data folder."""
    options = argparse.ArgumentParser(description=description)
    if data:
        nargs = "?" if data == "optional" else None
        options.add_argument("data", type=_folder, nargs=nargs, help="the folder of the data sets")
    options.add_argument("--quick", action="store_true", help="a small run, to see that it works")
    options.add_argument("--out", type=Path, default=Path("results"), help="where to write")
    return options


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(
            f"{text} is not a folder. docs/results.md says where to get the data."
        )
    return Path(text)


class Report:
    """Prints tables, and keeps them in NAME.md, with figures beside it."""

    def __init__(self, out: Path, name: str) -> None:
        out.mkdir(parents=True, exist_ok=True)
        self.path = out / f"{name}.md"
        self.path.write_text("", encoding="utf-8")

    def text(self, text: str) -> None:
        """Add a paragraph."""
        print(f"{text}\n", flush=True)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(f"{text}\n\n")

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Add a Markdown table."""
        lines = [f"| {' | '.join(map(_cell, row))} |" for row in (header, *rows)]
        lines.insert(1, "|---" * len(header) + "|")
        self.text("\n".join([f"## {title}\n", *lines]))

    def figure(self, figure: plt.Figure, name: str) -> None:
        """Save a figure."""
        figure.savefig(self.path.with_name(f"{self.path.stem}-{name}.png"), dpi=90)
        plt.close(figure)


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}".rstrip(".")


def geometric_mean(values: ArrayLike, axis: int | None = None) -> Any:
    """Average ratios."""
    return np.exp(np.log(values).mean(axis=axis))
