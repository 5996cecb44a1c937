import numpy as np
import pytest

import twpavg
from tests.helpers import OPTIONS, bumps
from twpavg.baselines import NLAAFBarycenter, PSABarycenter

X = [[0, 1, 2, 1], [0, 2, 1, 1]]

ENTRIES = [
    lambda options: twpavg.dtw_path(*X, **options),
    lambda options: twpavg.time_warp_profile(*X, **options),
    lambda options: twpavg.phase_distance(*X, **options),
    lambda options: twpavg.generalized_tam(*X, **options),
    lambda options: twpavg.pair_mean(*X, **options),
    lambda options: twpavg.phase_std(X[0], X, **options),
    lambda options: twpavg.PhaseDistance(**options)(*X),
    lambda options: twpavg.DTWDistance(**options).pairwise(X),
    lambda options: twpavg.twp_barycenter(X, metric_params=options),
    lambda options: twpavg.TWPKMeans(1, metric_params=options).fit(X),
    lambda options: twpavg.TWPNearestCentroid(metric_params=options).fit(X, [0, 1]),
    lambda options: PSABarycenter(metric_params=options).fit(X),
]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sakoe_radius": 1}, "'sakoe_radius'.*sakoe_chiba_radius, itakura_max_slope"),
        ({"local_cost": "cosine"}, "local_cost.*'euclidean', 'sqeuclidean'"),
        ({"global_constraint": "sakoe"}, "global_constraint.*'sakoe_chiba', 'itakura'"),
        ({"step_pattern": "symmetric3"}, "step_pattern.*'symmetricP05'.*StepPattern"),
        ({"step_pattern": [[(1, 1, 1)]]}, "StepPattern"),
        ({"descriptor": "slope"}, "descriptor.*'derivative', 'shape'"),
        ({"sakoe_chiba_radius": 2, "itakura_max_slope": 2}, "'sakoe_chiba' or .*'itakura'"),
        ({"global_constraint": "itakura", "sakoe_chiba_radius": 2}, "would ignore"),
        ({"sakoe_chiba_radius": -1}, "sakoe_chiba_radius"),
        ({"sakoe_chiba_radius": 0.1}, "sakoe_chiba_radius must be an integer"),
        ({"sakoe_chiba_radius": True}, "sakoe_chiba_radius"),
        ({"itakura_max_slope": 0.5}, "itakura_max_slope"),
        ({"itakura_max_slope": np.nan}, "itakura_max_slope"),
        ({"reach": -1}, "reach"),
        ({"descriptor": "derivative", "reach": 2}, "reach applies only"),
    ],
)
def test_every_entry_refuses_a_bad_option(options, message):
    for entry in ENTRIES:
        with pytest.raises((ValueError, TypeError), match=message):
            entry(options)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("kind", [twpavg.TWPBarycenter, PSABarycenter, NLAAFBarycenter])
def test_every_option_keeps_the_peak_and_reaches_transform(rng, kind, options):
    X = bumps(rng, 8, unequal=True)
    model = kind(output="distances", metric_params=options).fit(X)
    if "sakoe_chiba_radius" not in options:
        assert model.barycenter_.max() > 0.85
    expected = [twpavg.dtw_path(model.barycenter_, x, **options)[1] for x in X]
    assert model.transform(X)[:, 2].tolist() == expected
