"""Average one class of the Trace set in three ways, and draw the means."""

import matplotlib.pyplot as plt
import numpy as np
from tslearn.barycenters import dtw_barycenter_averaging
from tslearn.datasets import CachedDatasets

from twpavg import TWPBarycenter, wgss
from twpavg.plot import plot_barycenter

X, y, _, _ = CachedDatasets().load_dataset("Trace")
X = X[y == 1]

model = TWPBarycenter().fit(X)
means = {
    "pointwise mean": X.mean(axis=0),
    "DBA (tslearn)": dtw_barycenter_averaging(X),
    "TWP": model.barycenter_,
}

peaks = X.argmax(axis=1)
print(f"{len(X)} series of {X.shape[1]} samples. Their peaks average {X.max(axis=1).mean():.2f},")
print(f"at time {peaks.mean():.1f} with a standard deviation of {peaks.std():.1f} samples.\n")
print(f"{'':16}{'peak':>6}{'at time':>9}{'Phase WGSS':>13}{'DTW WGSS':>10}")
for name, mean in means.items():
    timing, shape = wgss(mean, X, "phase"), wgss(mean, X, "dtw")
    print(f"{name:16}{mean.max():6.2f}{mean.argmax():9d}{timing:13,.0f}{shape:10,.0f}")
print(f"\nTWP's phase spread at its peak: {model.phase_std_[np.argmax(model.barycenter_)]:.1f}")

figure, axes = plt.subplots(1, 3, sharey=True, figsize=(11, 3.2), layout="constrained")
for ax, (name, mean) in zip(axes, means.items(), strict=True):
    if name == "TWP":
        plot_barycenter(model, X, ax=ax)
    else:
        ax.plot(X[:, :, 0].T, color="0.8", linewidth=0.5)
        ax.plot(mean, linewidth=2)
    line = ax.axvline(peaks.mean(), color="k", linestyle=":", label="mean time of the peaks")
    ax.set(title=name, xlabel="time (samples)")
axes[0].legend(handles=[line])
figure.savefig("quickstart.png")
print("Saved quickstart.png")
