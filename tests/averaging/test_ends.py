"""Whatever the lengths, a mean starts and ends at the means of the first and last samples."""

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from tslearn.utils import to_time_series_dataset

from tests.helpers import walks
from twpavg import TWPBarycenter, distributed, pair_mean, twp_barycenter
from twpavg.baselines import DBABarycenter, NLAAFBarycenter, PSABarycenter


def streamed(X, sample_weight=None):
    model = TWPBarycenter()
    for k in range(len(X)):
        weight = None if sample_weight is None else sample_weight[k : k + 1]
        model.partial_fit(X[k : k + 1], sample_weight=weight)
    return model.barycenter_


def chunked(X, sample_weight=None):
    array = da.from_array(to_time_series_dataset(X), chunks=(2, -1, -1))
    return distributed.TWPBarycenter("tree").fit(array, sample_weight=sample_weight).barycenter_


WEIGHTED = {
    "tree": lambda X, **weights: twp_barycenter(X, method="tree", **weights),
    "robust": lambda X, **w: twp_barycenter(X, method="robust", outlier_threshold=None, **w),
    "stream": streamed,
    "dask": chunked,
}
ALL = WEIGHTED | {
    "greedy": lambda X: twp_barycenter(X, method="greedy"),
    "psa": lambda X: PSABarycenter().fit(X).barycenter_,
    "nlaaf": lambda X: NLAAFBarycenter().fit(X).barycenter_,
}


@pytest.mark.parametrize("name", [*ALL, "dba"])
def test_worked_cases(name):
    mean = ALL.get(name, lambda X: DBABarycenter().fit(X).barycenter_)
    assert mean([[0, 0, 6, 0], [0, 4, 0]])[-1] == pytest.approx(0)
    assert mean([[0, 0, 10], [0, 0, 0, 10], [0, 0, 10]])[-1] == pytest.approx(10)


@pytest.mark.parametrize("name", ALL)
def test_random_lengths(rng, name):
    for n in (2, 3, 7, 12):
        X = walks(rng, rng.integers(3, 25, n), 2)
        assert_allclose(ALL[name](X)[[0, -1]], np.mean([x[[0, -1]] for x in X], axis=0))


@pytest.mark.parametrize("name", WEIGHTED)
def test_weights(rng, name):
    X, weights = walks(rng, rng.integers(3, 25, 7), 2), rng.uniform(0.1, 3, 7)
    expected = np.average([x[[0, -1]] for x in X], axis=0, weights=weights)
    assert_allclose(WEIGHTED[name](X, sample_weight=weights)[[0, -1]], expected)


def test_a_weighted_pair():
    assert pair_mean([0, 0, 8], [0, 0, 0, 4], weights=[3, 1]).ravel()[-1] == 7
