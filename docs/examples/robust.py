"""Draw the steps of the robust mean, on peaks with levels, gains, noise and junk."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import gaussian_filter1d

from twpavg import TWPBarycenter
from twpavg.datasets import make_landmark_series
from twpavg.plot import plot_barycenter

random = np.random.default_rng(0)
X, landmarks, _ = make_landmark_series(40, 300, noise=0.08, random_state=0)
X = X * random.uniform(0.5, 1.5, (40, 1)) + random.normal(0, 0.4, (40, 1))
X[-3:] = random.normal(0, 0.07, (3, 300)).cumsum(axis=1)

model = TWPBarycenter(method="robust").fit(X)
kept, t = ~model.outliers_, np.arange(300)
print(f"Left out: {np.flatnonzero(model.outliers_)}. Options: {model.metric_params_}")

figure, axes = plt.subplots(2, 3, figsize=(12, 6), layout="constrained")
raw, contours, scores, lags, aligned, mean = axes.flat
raw.plot(X[:4].T, linewidth=0.8)
raw.set_title("Four of 40 raw series")

smooth = gaussian_filter1d(X[:4], model.metric_params_["smoothing"])
values, slopes = smooth - np.median(smooth, axis=1, keepdims=True), np.gradient(smooth, axis=1)
for features, height in ((values, 0), (slopes, -11)):
    contours.set_prop_cycle(None)
    contours.plot(height + features.T / np.sqrt(np.mean(features**2, axis=1)), linewidth=0.8)
contours.set_title("1. Their contours")
contours.set_yticks([0, -11], ["value", "slope"])

scores.scatter(range(40), model.outlier_scores(X), c=np.where(kept, "0.4", "C3"), s=16)
scores.axhline(model.outlier_threshold, color="0.4", linestyle="--")
scores.set(title="2 and 3. Misfits with the centre", xlabel="series", ylabel="outlier score")

lag = model.warping_functions(X[kept]) - t
lags.plot(lag.T, color="0.8", linewidth=0.5)
lags.plot(lag[:4].T)
lags.plot(lag.mean(axis=0), "k--")
lags.set(title="4 and 5. Smooth lags, whose mean is 0", ylabel="lag (samples)")

aligned.plot(model.transform(X[:4]).T, linewidth=0.8)
aligned.set_title("6. The raw values along the warps")

plot_barycenter(model, X, ax=mean).set_title("Their mean, and the true mean times")
for time in landmarks[kept].mean(axis=0):
    mean.axvline(time, color="k", linestyle=":", linewidth=0.8)
mean.legend(fontsize="x-small", loc="lower left")
for ax in (raw, contours, lags, aligned):
    ax.set_xlabel("time (samples)")
figure.savefig("robust.png", dpi=90)
