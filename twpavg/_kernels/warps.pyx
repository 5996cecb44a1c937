"""Smooth warps: fitting them between samples, judging the fit, and reading series along them.

A warp holds a time in one series for each sample of a centre.
"""

cimport cython
from libc.math cimport sqrt

from .series cimport Series, intp, read_at
from .sets cimport SeriesView

import numpy as np


cdef void blur(double* values, intp size, double decay) noexcept nogil:
    """Replace each value by a sum of all, with weights that fall off like a bell around it."""
    cdef double once, twice, share = 1 - decay
    cdef intp t
    once = twice = 0
    for t in range(size):
        once = decay * once + share * values[t]
        twice = decay * twice + share * once
        values[t] = twice
    once = twice = 0
    for t in range(size - 1, -1, -1):
        once = decay * once + share * values[t]
        twice = decay * twice + share * once
        values[t] = twice


cdef double dot(const double* a, const double* b, intp size) noexcept nogil:
    """Sum products in four fixed parts, so that no sum waits for the last."""
    cdef double[4] parts = [0, 0, 0, 0]
    cdef intp k, part, done = size - size % 4
    for k in range(0, done, 4):
        for part in range(4):
            parts[part] += a[k + part] * b[k + part]
    for k in range(done, size):
        parts[0] += a[k] * b[k]
    return (parts[0] + parts[1]) + (parts[2] + parts[3])


cdef inline double clip(double value, double low, double high) noexcept nogil:
    value = value if value > low else low
    return value if value < high else high


@cython.final
cdef class WarpFitter:
    """Turns the stairs of DTW paths into smooth warps against one centre.

    A warp is a uniform stretch plus a lag. The lag is a least-squares fit that is held firmly
    where the centre is steep, and is stiff, so that it crosses flat stretches in a straight line.
    It first fits the path, and then the features themselves, by Gauss-Newton steps.

    Parameters
    ----------
    centre : (length, features), of at least 3 samples.
    slopes : the centre's, at each sample.
    holds : (length,), how firmly each sample holds its lag: its squared slope, and a little more.
    trends : (n_trends, length), orthonormal. They are no part of a misfit.
    n_values : how many of the first features are values, which can drift, and not slopes.
    stiffness : that of a lag at a perfect fit, the most that a misfit adds, and the misfit that
        adds half of that. The details of a series that is unlike the centre are not to be trusted.
    decays : of `blur`, for the windows over which a series' gain and level are taken as constant.
    n_steps : the Gauss-Newton steps.
    reach : the most samples that one of them asks for.
    """

    # Each feature has a row, and loops run along rows by local pointers, so that they vectorise.
    cdef const double[:, ::1] centre, slopes, trends
    cdef const double[::1] holds
    cdef intp n_values, n_steps
    cdef double least_stiffness, added_stiffness, poor_misfit
    cdef double gain_decay, level_decay, reach, faint
    cdef double[:, ::1] warped, centre_trends
    cdef double[:, ::1] least_factors, factors  # from `factorise`
    cdef double[::1] times, lags, pulls, shrinks, levels, energies, edge_factors, feature_factors

    def __cinit__(self, centre, slopes, holds, trends, intp n_values, stiffness, decays,
                  intp n_steps, double reach):
        self.centre, self.slopes = centre.T.copy(), slopes.T.copy()
        self.holds, self.trends = holds, trends
        self.n_values, self.n_steps, self.reach = n_values, n_steps, reach
        self.gain_decay, self.level_decay = decays
        self.least_stiffness, self.added_stiffness, self.poor_misfit = stiffness
        self.warped = np.empty(centre.T.shape)
        self.times, self.lags, self.pulls, self.shrinks, self.levels = np.empty((5, len(centre)))
        self.least_factors, self.factors = np.empty((2, 2, len(centre)))
        self.factorise(self.least_stiffness, self.least_factors)
        centre_trends = np.einsum("kt,tf->kf", trends, centre[:, :n_values], order="C")
        self.centre_trends = centre_trends
        squares = np.square(centre).sum(axis=0)
        squares[:n_values] = (squares[:n_values] - np.square(centre_trends).sum(axis=0)).clip(0)
        self.feature_factors = np.sqrt(squares) / max(squares.sum(), 1e-12)
        energies = np.square(centre[:, n_values:]).sum(axis=1)
        self.faint = 0.02 * energies.mean()  # where there is less than this, the gain tends to 1
        self.energies = energies
        blur(&self.energies[0], len(centre), self.gain_decay)
        self.edge_factors = ones = np.ones(len(centre))
        blur(&self.edge_factors[0], len(centre), self.level_decay)
        np.reciprocal(ones, out=ones)

    cdef void factorise(self, double stiffness, double[:, ::1] factors) noexcept nogil:
        """Prepare `solve`, whose matrix is `holds` plus `stiffness` times a chain's Laplacian."""
        cdef intp t, last = self.holds.shape[0] - 1
        cdef double* pivots = &factors[0, 0]
        cdef double* ratios = &factors[1, 0]
        cdef double held = 0  # carried as a sum of positive terms, so that nothing cancels
        for t in range(last + 1):
            held += self.holds[t]
            pivots[t] = 1 / (held + stiffness if t < last else held)
            ratios[t] = stiffness * pivots[t]
            held *= ratios[t]

    cdef void solve(self, const double[:, ::1] factors) noexcept nogil:
        """Set the stiff `lags` that balance `pulls`."""
        cdef intp t, n = self.holds.shape[0]
        cdef const double* pivots = &factors[0, 0]
        cdef const double* ratios = &factors[1, 0]
        cdef double* lags = &self.lags[0]
        cdef double carried = 0
        for t in range(n):
            carried += self.pulls[t]
            lags[t] = carried * pivots[t]
            carried *= ratios[t]
        carried = lags[n - 1]
        for t in range(n - 2, -1, -1):
            carried = lags[t] + ratios[t] * carried
            lags[t] = carried

    cdef void read(self, Series y, double stretch) noexcept nogil:
        """Set `times` from the present lags, and `warped` to the features of y at those times."""
        cdef intp t, c, i, n = self.lags.shape[0], stride = y.channels
        cdef intp step = stride if y.length > 1 else 0, last = max(y.length - 2, 0)
        cdef double* times = &self.times[0]
        cdef double* warped = &self.warped[0, 0]
        cdef double time, end = y.length - 1
        cdef const double* at
        for t in range(n):
            times[t] = t * stretch + self.lags[t]
        for c in range(stride):
            for t in range(n):
                time = clip(times[t], 0, end)
                i = min(<intp>time, last)
                at = y.values + i * stride + c
                warped[c * n + t] = at[0] + (time - i) * (at[step] - at[0])

    cdef double misfit(self) noexcept nogil:
        """Give 1 less the correlation of `warped` with the centre, both without their trends.

        Each feature is correlated by itself, since a drift that is taken out has set its scale.
        They weigh by their sums of squares in the centre.
        """
        cdef intp c, k, n = self.warped.shape[1]
        cdef double product, whole, squares, trend, correlation = 0
        for c in range(self.warped.shape[0]):
            product = dot(&self.warped[c, 0], &self.centre[c, 0], n)
            squares = whole = dot(&self.warped[c, 0], &self.warped[c, 0], n)
            for k in range(self.trends.shape[0] if c < self.n_values else 0):
                trend = dot(&self.trends[k, 0], &self.warped[c, 0], n)
                product -= trend * self.centre_trends[k, c]
                squares -= trend * trend
            if squares > 1e-12 * whole:
                correlation += self.feature_factors[c] * product / sqrt(squares)
        return clip(1 - correlation, 0, 2)

    cdef void set_shrinks(self) noexcept nogil:
        """Find the factor that brings each sample of `warped` to the centre's local gain."""
        cdef intp t, c, n = self.warped.shape[1]
        cdef const double* energies = &self.energies[0]
        cdef const double* warped
        cdef const double* centre
        cdef double* shrinks = &self.shrinks[0]
        cdef double faint = self.faint
        for t in range(n):
            shrinks[t] = 0
        for c in range(self.n_values, self.warped.shape[0]):
            warped, centre = &self.warped[c, 0], &self.centre[c, 0]
            for t in range(n):
                shrinks[t] += warped[t] * centre[t]
        blur(shrinks, n, self.gain_decay)
        for t in range(n):
            shrinks[t] = (energies[t] + faint) / clip(
                shrinks[t] + faint, (energies[t] + faint) * (1.0 / 3), (energies[t] + faint) * 3
            )

    cdef void add_pulls(self, intp c) noexcept nogil:
        """Add what one feature's gaps from the centre ask for. A value's lose their level."""
        cdef intp t, n = self.warped.shape[1]
        cdef const double* centre = &self.centre[c, 0]
        cdef const double* slopes = &self.slopes[c, 0]
        cdef const double* shrinks = &self.shrinks[0]
        cdef const double* edge_factors = &self.edge_factors[0]
        cdef double* gaps = &self.warped[c, 0]
        cdef double* levels = &self.levels[0]
        cdef double* pulls = &self.pulls[0]
        for t in range(n):
            gaps[t] = centre[t] - shrinks[t] * gaps[t]
        if c < self.n_values:
            for t in range(n):
                levels[t] = gaps[t]
            blur(levels, n, self.level_decay)
            for t in range(n):
                gaps[t] -= levels[t] * edge_factors[t]
        for t in range(n):
            pulls[t] += gaps[t] * slopes[t]

    cdef void pull_to_features(self, double end, double stretch) noexcept nogil:
        """Set `pulls` for a Gauss-Newton step. It uses up `warped`.

        The series is first brought to the centre's local gain and level. Otherwise a peak that is
        only taller would be narrowed to fit, and height would pass for timing.
        """
        cdef intp t, c, n = self.warped.shape[1]
        cdef const double* holds = &self.holds[0]
        cdef const double* times = &self.times[0]
        cdef const double* lags = &self.lags[0]
        cdef double* pulls = &self.pulls[0]
        cdef double limit, reach = self.reach
        self.set_shrinks()
        for t in range(n):
            pulls[t] = 0
        for c in range(self.warped.shape[0]):
            self.add_pulls(c)
        for t in range(n):
            limit = reach * holds[t] if -1 < times[t] < end + 1 else 0
            pulls[t] = holds[t] * lags[t] + stretch * clip(pulls[t], -limit, limit)

    cdef void write(self, double end, double stretch, double* warp) noexcept nogil:
        """Write a warp that runs from end to end and never falls."""
        cdef intp t, last = self.lags.shape[0] - 1
        cdef double bound = 0
        warp[0] = 0
        for t in range(1, last):
            self.lags[t] = min(max(t * stretch + self.lags[t], 0), end)
            bound = max(bound, self.lags[t])
            warp[t] = bound
        warp[last] = bound = end
        for t in range(last - 1, 0, -1):  # half way between the envelopes, which favours neither
            bound = min(bound, self.lags[t])
            warp[t] = (warp[t] + bound) / 2

    cdef double fit_one(self, Series y, double* warp) noexcept nogil:
        cdef intp t, n = self.lags.shape[0]
        cdef double doubt, end = y.length - 1, stretch = end / (n - 1)
        for t in range(n):
            self.pulls[t] = self.holds[t] * (warp[t] - t * stretch)
        self.solve(self.least_factors)
        self.read(y, stretch)
        doubt = self.misfit() / self.poor_misfit
        doubt *= doubt * doubt
        self.factorise(
            self.least_stiffness + self.added_stiffness * doubt / (1 + doubt), self.factors
        )
        for _ in range(self.n_steps):
            self.pull_to_features(end, stretch)
            self.solve(self.factors)
            self.read(y, stretch)
        self.write(end, stretch, warp)
        return self.misfit()

    def fit(self, features, double[:, ::1] warps):
        """Smooth each row of `warps` in place, and give each series' misfit, from 0 to 2."""
        cdef SeriesView view = SeriesView(features)
        misfits = np.empty(warps.shape[0])
        cdef double[::1] out = misfits
        cdef intp k
        with nogil:
            for k in range(out.shape[0]):
                out[k] = self.fit_one(view.get(k), &warps[k, 0])
        return misfits


def read_along(series, const double[:, ::1] warps):
    """Read each series at the times of its row of `warps`, which must lie within it."""
    cdef SeriesView view = SeriesView(series)
    values = np.empty((warps.shape[0], warps.shape[1], series.values.shape[1]))
    cdef double[:, :, ::1] out = values
    cdef Series y
    cdef intp k, t, c
    with nogil:
        for k in range(out.shape[0]):
            y = view.get(k)
            for t in range(out.shape[1]):
                for c in range(y.channels):
                    out[k, t, c] = read_at(y, warps[k, t], c)
    return values
