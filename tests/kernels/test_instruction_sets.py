import pytest
from numpy.testing import assert_array_equal

from tests.helpers import OPTIONS, bumps
from twpavg import TWPBarycenter, show_versions
from twpavg._kernels import simd


@pytest.mark.usefixtures("_restore_isa")
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("method", ["greedy", "tree"])
@pytest.mark.parametrize("channels", [None, 2])
def test_whole_fits_have_the_same_bits(rng, options, method, channels):
    if len(simd.supported()) < 2:
        pytest.skip("this machine has one instruction set")
    X = [x.round(1) for x in bumps(rng, 19, channels=channels, unequal=True)]
    results = []
    for name in simd.supported():
        simd.select(name)
        model = TWPBarycenter(method, tol=0.05, refine=2, output="both", metric_params=options).fit(
            X
        )
        results.append(
            [model.barycenter_, model.phase_std_, model.amplitude_std_, model.transform(X)]
        )
    for result in results[1:]:
        for found, expected in zip(result, results[0], strict=True):
            assert_array_equal(found, expected)


@pytest.mark.usefixtures("_restore_isa")
@pytest.mark.parametrize("name", simd.supported())
def test_show_versions_names_the_one_in_use(capsys, name):
    simd.select(name)
    show_versions()
    assert f"instruction set: {name} " in capsys.readouterr().out
