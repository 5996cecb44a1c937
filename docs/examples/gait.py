"""Mark gait events once, on the mean stride, and carry them to every stride.

Run it from the checkout: python -m docs.examples.gait DATA_DIR
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.common.recordings import read_walks, stride_windows
from twpavg import TWPBarycenter
from twpavg.plot import plot_barycenter

MILLISECONDS_A_SAMPLE = 10

if len(sys.argv) != 2:
    sys.exit(__doc__)
strides = stride_windows(read_walks(Path(sys.argv[1]), ["Gyr_Y"]), seed=0)
X = strides.signals
model = TWPBarycenter().fit(X)
mean = model.barycenter_[:, 0]

# The marks, which you could as well read off the picture. The heel strikes at the first trough.
# The toe leaves as the foot's rotation changes sign, after the deepest trough.
push_off = mean.argmin()
heel_strike = mean[: push_off // 2].argmin()
toe_off = push_off + np.argmax(mean[push_off:] > 0)
print(f"On the mean: heel strike at {heel_strike}, toe-off at {toe_off},")
print(f"so stance lasts {(toe_off - heel_strike) * MILLISECONDS_A_SAMPLE} ms.")

marks = model.warping_functions(X)[:, [heel_strike, toe_off]]
stances = {
    "carried from the mean": np.diff(marks)[:, 0] * MILLISECONDS_A_SAMPLE,
    "from the data set's events": np.diff(strides.events)[:, 0] * MILLISECONDS_A_SAMPLE,
}
for name, stance in stances.items():
    low, median, high = np.percentile(stance, [25, 50, 75])
    print(f"Stance, {name}: median {median:.0f} ms, quartiles {low:.0f} to {high:.0f} ms")

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
plot_barycenter(model, X, ax=left).set(ylabel="Gyr_Y", title=f"The mean of {len(X):,} strides")
for name, time in {"heel strike": heel_strike, "toe-off": toe_off}.items():
    left.annotate(
        name, (time, mean[time]), (time + 8, 1.1 * mean.min()), arrowprops={"arrowstyle": "->"}
    )
right.hist(stances.values(), np.arange(495, 900, 10), histtype="step", label=list(stances))
right.set(xlabel="stance time (ms)", ylabel="strides", title="Stance time of each stride")
right.legend()
figure.savefig("gait.png")
