"""Cross-validate TWP against DBA, class by class."""

from tslearn.datasets import CachedDatasets

from twpavg import TWPBarycenter
from twpavg.baselines import DBABarycenter
from twpavg.model_selection import compare_barycenters
from twpavg.plot import plot_comparison

X, y, _, _ = CachedDatasets().load_dataset("Trace")
DBABarycenter().fit(X[:2])  # so that tslearn compiles before it is timed

estimators = {"TWP": TWPBarycenter(), "refined": TWPBarycenter(refine=10), "DBA": DBABarycenter()}
results = compare_barycenters(X, y, estimators, cv=3)

for name in estimators:
    rows = results["estimator"] == name
    sums = (f"{key} {results[key][rows].sum():,.0f}" for key in results if key.endswith("wgss"))
    print(f"{name}: {', '.join(sums)}")
plot_comparison(results).figure.savefig("cross_validation.png")
