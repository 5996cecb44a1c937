"""Find groups that share a shape and differ only in timing."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import shift
from sklearn.metrics import adjusted_rand_score
from tslearn.clustering import TimeSeriesKMeans
from tslearn.datasets import CachedDatasets

from twpavg import PhaseDistance, TWPKMeans
from twpavg.plot import plot_clusters

# Real series of one class, each moved so that its peak comes near one of three times.
X, y, _, _ = CachedDatasets().load_dataset("Trace")
X = X[y == 1, :, 0]
groups = np.arange(len(X)) % 3
times = 50 + 40 * groups + np.random.default_rng(0).integers(-6, 7, len(X))
X = np.array([shift(x, t - x.argmax(), mode="nearest") for x, t in zip(X, times, strict=True)])

models = {
    "TWPKMeans, Phase": TWPKMeans(3, metric=PhaseDistance(), random_state=0),
    "TimeSeriesKMeans, DTW": TimeSeriesKMeans(3, metric="dtw", random_state=0),
}
figure, axes = plt.subplots(3, 2, sharex=True, sharey=True, figsize=(10, 5), layout="constrained")
for column, (name, model) in zip(axes.T, models.items(), strict=True):
    title = f"{name}: adjusted Rand index {adjusted_rand_score(groups, model.fit_predict(X)):.2f}"
    print(title)
    plot_clusters(model, X, axes=column)[0].set_title(title)
figure.savefig("clustering.png")
