"""Smooth warps: fitting them between samples, judging the fit, and reading series along them.

A warp holds a time in one series for each sample of a centre.
"""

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

    cdef const double[:, ::1] centre, slopes, trends
    cdef const double[::1] holds
    cdef intp n_values, n_steps
    cdef double least_stiffness, added_stiffness, poor_misfit
    cdef double gain_decay, level_decay, reach, centre_squares, faint
    cdef double[:, ::1] warped, centre_trends
    cdef double[::1] lags, pulls, ratios, pivots, shrinks, levels, energies, edge_factors

    def __cinit__(self, centre, slopes, holds, trends, intp n_values, stiffness, decays,
                  intp n_steps, double reach):
        self.centre, self.slopes, self.holds, self.trends = centre, slopes, holds, trends
        self.n_values, self.n_steps, self.reach = n_values, n_steps, reach
        self.gain_decay, self.level_decay = decays
        self.least_stiffness, self.added_stiffness, self.poor_misfit = stiffness
        self.warped = np.empty_like(centre)
        self.lags, self.pulls, self.ratios, self.pivots = np.empty((4, len(centre)))
        self.shrinks, self.levels = np.empty((2, len(centre)))
        centre_trends = np.einsum("kt,tf->kf", trends, centre[:, :n_values], order="C")
        self.centre_trends = centre_trends
        self.centre_squares = np.square(centre).sum() - np.square(centre_trends).sum()
        energies = np.square(centre[:, n_values:]).sum(axis=1)
        self.faint = 0.02 * energies.mean()  # where there is less than this, the gain tends to 1
        self.energies = energies
        blur(&self.energies[0], len(centre), self.gain_decay)
        self.edge_factors = ones = np.ones(len(centre))
        blur(&self.edge_factors[0], len(centre), self.level_decay)
        np.reciprocal(ones, out=ones)

    cdef void factorise(self, double stiffness) noexcept nogil:
        """Prepare `solve`, whose matrix is `holds` plus `stiffness` times a chain's Laplacian."""
        cdef intp t, last = self.holds.shape[0] - 1
        cdef double held = 0  # carried as a sum of positive terms, so that nothing cancels
        for t in range(last + 1):
            held += self.holds[t]
            self.pivots[t] = 1 / (held + stiffness if t < last else held)
            self.ratios[t] = stiffness * self.pivots[t]
            held *= self.ratios[t]

    cdef void solve(self) noexcept nogil:
        """Set the stiff `lags` that balance `pulls`."""
        cdef intp t, n = self.holds.shape[0]
        cdef double carried = 0
        for t in range(n):
            carried += self.pulls[t]
            self.lags[t] = carried * self.pivots[t]
            carried *= self.ratios[t]
        for t in range(n - 2, -1, -1):
            self.lags[t] += self.ratios[t] * self.lags[t + 1]

    cdef void read(self, Series y, double stretch) noexcept nogil:
        """Set `warped` to the features of y along the present lags."""
        cdef intp t, c, i, stride = y.channels, step = stride if y.length > 1 else 0
        cdef double time, part
        cdef const double* at
        for t in range(self.lags.shape[0]):
            time = min(max(t * stretch + self.lags[t], 0), y.length - 1)
            i = max(min(<intp>time, y.length - 2), 0)
            part = time - i
            at = y.values + i * stride
            for c in range(stride):
                self.warped[t, c] = at[c] + part * (at[c + step] - at[c])

    cdef double misfit(self) noexcept nogil:
        """Give 1 less the correlation of `warped` with the centre, both without their trends."""
        cdef intp t, c, k, n = self.warped.shape[0]
        cdef double product = 0, squares = 0, trend, whole
        for t in range(n):
            for c in range(self.warped.shape[1]):
                product += self.warped[t, c] * self.centre[t, c]
                squares += self.warped[t, c] * self.warped[t, c]
        whole = squares
        for k in range(self.trends.shape[0]):
            for c in range(self.n_values):
                trend = 0
                for t in range(n):
                    trend += self.trends[k, t] * self.warped[t, c]
                product -= trend * self.centre_trends[k, c]
                squares -= trend * trend
        if squares <= 1e-12 * whole or self.centre_squares <= 1e-10 * n * self.faint:
            return 1
        return min(max(1 - product / sqrt(squares) / sqrt(self.centre_squares), 0), 2)

    cdef void pull_to_features(self, double end, double stretch) noexcept nogil:
        """Set `pulls` for a Gauss-Newton step.

        The series is first brought to the centre's local gain and level. Otherwise a peak that is
        only taller would be narrowed to fit, and height would pass for timing.
        """
        cdef intp t, c, n = self.warped.shape[0], width = self.warped.shape[1]
        cdef double total, time, limit
        for t in range(n):
            total = 0
            for c in range(self.n_values, width):
                total += self.warped[t, c] * self.centre[t, c]
            self.shrinks[t] = total
        blur(&self.shrinks[0], n, self.gain_decay)
        for t in range(n):
            total = self.energies[t] + self.faint
            self.shrinks[t] = total / min(max(self.shrinks[t] + self.faint, total / 3), total * 3)
            total = 0
            for c in range(self.n_values, width):
                total += self.gap(t, c) * self.slopes[t, c]
            self.pulls[t] = total
        for c in range(self.n_values):
            for t in range(n):
                self.levels[t] = self.gap(t, c)
            blur(&self.levels[0], n, self.level_decay)
            for t in range(n):
                total = self.gap(t, c) - self.levels[t] * self.edge_factors[t]
                self.pulls[t] += total * self.slopes[t, c]
        for t in range(n):
            time = t * stretch + self.lags[t]
            limit = self.reach * self.holds[t] if -1 < time < end + 1 else 0
            total = min(max(self.pulls[t], -limit), limit)
            self.pulls[t] = self.holds[t] * self.lags[t] + stretch * total

    cdef inline double gap(self, intp t, intp c) noexcept nogil:
        return self.centre[t, c] - self.shrinks[t] * self.warped[t, c]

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
        self.factorise(self.least_stiffness)
        self.solve()
        self.read(y, stretch)
        doubt = self.misfit() / self.poor_misfit
        doubt *= doubt * doubt
        self.factorise(self.least_stiffness + self.added_stiffness * doubt / (1 + doubt))
        for _ in range(self.n_steps):
            self.pull_to_features(end, stretch)
            self.solve()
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
