"""Compare two groups' knee angles, from a CSV file to a sentence and a figure."""

from pathlib import Path

import pandas as pd

from twpavg import from_table
from twpavg.plot import plot_groups
from twpavg.stats import compare_groups

table = pd.read_csv(Path(__file__).with_name("strides.csv"))
strides = from_table(table, series=["group", "person", "trial"], time="time", channels="knee")
result = compare_groups(
    strides.data,
    strides.id_columns["group"],
    subjects=strides.id_columns["person"],
    sampling_rate=1 / strides.step,
)
print(result)

axes = plot_groups(result)
axes[0].set_ylabel("knee angle (°)")
axes[1].set_ylabel("later by (s)")
axes[2].set(xlabel="time (s)", ylabel="higher by (°)")
axes[0].figure.savefig("groups.png", dpi=90)
