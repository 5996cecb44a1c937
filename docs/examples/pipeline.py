"""Split each series into its shape and its timing, and see which tells the classes apart."""

import matplotlib.pyplot as plt
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from tslearn.datasets import CachedDatasets

from twpavg import TWPBarycenter

X, y, X_test, y_test = CachedDatasets().load_dataset("Trace")
X, X_test = X[:, :, 0], X_test[:, :, 0]  # with no channel axis, every output is flat

plain = make_pipeline(StandardScaler(), RidgeClassifier())
print(f"accuracy on the raw series: {plain.fit(X, y).score(X_test, y_test):.2f}")

pipeline = make_pipeline(TWPBarycenter(), StandardScaler(), RidgeClassifier())
outputs = ["aligned", "phase", "both"]
search = GridSearchCV(pipeline, {"twpbarycenter__output": outputs}).fit(X, y)
for output, score in zip(outputs, search.cv_results_["mean_test_score"], strict=True):
    print(f"cross-validated with output={output!r}: {score:.2f}")
print(f"accuracy of the best: {search.score(X_test, y_test):.2f}")

one_class = X[y == 1]
panels = {
    "the series of one class": one_class,
    'output="aligned"': TWPBarycenter(output="aligned").fit_transform(one_class),
    'output="phase"': TWPBarycenter(output="phase").fit_transform(one_class),
}
figure, axes = plt.subplots(1, 3, figsize=(11, 3), layout="constrained")
for ax, (title, rows) in zip(axes, panels.items(), strict=True):
    ax.plot(rows.T, linewidth=0.6)
    ax.set(title=title, xlabel="time (samples)")
axes[2].set_ylabel("lag (samples)")
figure.savefig("pipeline.png")
