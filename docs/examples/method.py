"""Draw the method: a profile, the mean of a pair, convergence, and the barycenter."""

import matplotlib.pyplot as plt

from twpavg import TWPBarycenter, pair_mean
from twpavg.datasets import make_landmark_series
from twpavg.plot import plot_alignment, plot_barycenter, plot_convergence

X, _, _ = make_landmark_series(20, 300, noise=0.02, random_state=3)
x, y = X[:2]
model = TWPBarycenter().fit(X)
print(f"{model.n_iter_} pair means for {len(X)} series")

figure, axes = plt.subplot_mosaic("ac;bc;de;de", figsize=(11, 7), layout="constrained")
plot_alignment(x, y, axes=[axes["a"], axes["b"]])
axes["a"].set_title("1. A pair's alignment, and its profile")

axes["c"].plot(x, linewidth=0.8, label="x")
axes["c"].plot(y, linewidth=0.8, label="y")
axes["c"].plot(pair_mean(x, y), "k", label="their mean")
axes["c"].set(title="2. The mean of the pair", xlabel="time (samples)")
axes["c"].legend()

plot_convergence(model, ax=axes["d"]).set_title("3. The farthest pair, step by step")
plot_barycenter(model, X, ax=axes["e"]).set_title("4. The barycenter and its spreads")
figure.savefig("method.png")
