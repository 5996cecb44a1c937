"""The contour descriptor, and the share of noise in a smoothed slope."""

from libc.float cimport DBL_EPSILON
from libc.math cimport exp, fabs, sqrt

from .series cimport Series, intp
from .sets cimport SeriesView
from .workspace cimport Pulse

import numpy as np


cdef double select(double* values, intp size, intp rank) noexcept nogil:
    """Give the value of a rank, and leave the smaller values before it."""
    cdef intp k, below, equal, low = 0, high = size
    cdef size_t state = 1
    cdef double pivot, value
    while True:
        # A scattered pivot, since peaks and ramps defeat the usual fixed choices.
        state = (state * 1103515245 + 12345) & 0x7fffffff
        pivot = values[low + <intp>((state >> 4) % <size_t>(high - low))]
        below = low
        for k in range(low, high):  # no branch on the data, which could not be predicted
            value = values[k]
            values[k] = values[below]
            values[below] = value
            below += value < pivot
        if rank < below:
            high = below
            continue
        if below > low:
            low = below
            continue
        equal = below  # the pivot is the least that is left, so set its equals aside
        for k in range(below, high):
            value = values[k]
            values[k] = values[equal]
            values[equal] = value
            equal += value == pivot
        if rank < equal:
            return pivot
        low = equal


cdef double median(double* values, intp size) noexcept nogil:
    """Give the median, and leave the values in another order."""
    cdef double upper = select(values, size, size // 2), lower = values[0]
    cdef intp k
    if size % 2:
        return upper
    for k in range(1, size // 2):
        lower = max(lower, values[k])
    return (lower + upper) / 2


cdef double sum_of_squares(const double* values, intp size) noexcept nogil:
    cdef double total = 0
    cdef intp k
    for k in range(size):
        total += values[k] * values[k]
    return total


cdef class Smoother:
    """Smooths one channel at a time with a Gaussian, mirroring the series at its ends."""

    cdef double width, current_width
    cdef intp radius
    cdef double[::1] taps, padded, smooth, slope, scratch

    def __cinit__(self, double width, intp longest):
        cdef intp reach = <intp>(4 * min(width, longest / 2.0) + 0.5)
        self.width = width
        self.current_width = -1
        self.taps = np.empty(reach + 1)
        self.padded = np.empty(longest + 2 * reach)
        self.smooth, self.slope, self.scratch = np.empty((3, longest))

    cdef void set_taps(self, intp length) noexcept nogil:
        """Cap the width at half the length: past that, rounding would be all that is left."""
        cdef double total = 1, width = min(self.width, length / 2.0)
        cdef intp k
        if width == self.current_width:
            return
        self.current_width = width
        self.radius = <intp>(4 * width + 0.5)
        self.taps[0] = 1
        for k in range(1, self.radius + 1):
            self.taps[k] = exp(-0.5 * (k / width) * (k / width))
            total += 2 * self.taps[k]
        for k in range(self.radius + 1):
            self.taps[k] /= total

    cdef double* raw(self) noexcept nogil:
        return &self.padded[self.radius]

    cdef bint load(self, Series series, intp channel) noexcept nogil:
        """Fill `raw`, `smooth` and `slope`, in units of the range. A constant gives False."""
        cdef intp t, k, n = series.length, stride = series.channels
        cdef const double* values = series.values + channel
        cdef double tap, reach = 0
        self.set_taps(n)
        cdef double* raw = self.raw()
        cdef double* smooth = &self.smooth[0]
        cdef double* slope = &self.slope[0]
        for t in range(n):
            raw[t] = values[t * stride] - values[0]
            reach = max(reach, fabs(raw[t]))
        if reach <= 4 * DBL_EPSILON * fabs(values[0]):  # constant but for rounding
            return False
        for t in range(n):
            raw[t] /= reach
        for k in range(self.radius):  # in this order, a radius past the length mirrors again
            raw[-1 - k] = raw[k]
            raw[n + k] = raw[n - 1 - k]

        tap = self.taps[0]
        for t in range(n):
            smooth[t] = tap * raw[t]
        for k in range(1, self.radius + 1):
            tap = self.taps[k]
            for t in range(n):
                smooth[t] += tap * (raw[t - k] + raw[t + k])
        slope[0] = smooth[1] - smooth[0]
        for t in range(1, n - 1):
            slope[t] = (smooth[t + 1] - smooth[t - 1]) / 2
        slope[n - 1] = smooth[n - 1] - smooth[n - 2]
        return True

    cdef double tap(self, intp k) noexcept nogil:
        k = max(k, -k)
        return self.taps[k] if k <= self.radius else 0

    cdef double noise_share(self, intp n) noexcept nogil:
        """Give the share of the slope's variance that the loaded channel's white noise makes."""
        cdef const double* x = self.raw()
        cdef double noise, step, gain = 0, level = 0, variance = 0
        cdef intp t
        if n < 5:
            return 0
        for t in range(n - 4):
            self.scratch[t] = fabs(x[t] - 4 * x[t + 1] + 6 * x[t + 2] - 4 * x[t + 3] + x[t + 4])
        # A fourth difference has 70 times the variance of white noise, and little of the signal.
        noise = 1.4826 * median(&self.scratch[0], n - 4) / sqrt(70)
        for t in range(-self.radius - 1, self.radius + 2):
            step = (self.tap(t + 1) - self.tap(t - 1)) / 2
            gain += step * step
        for t in range(n):
            level += self.slope[t] / n
        for t in range(n):
            variance += (self.slope[t] - level) * (self.slope[t] - level) / n
        if noise < 1e-9:  # only rounding, which is also all the variance of a ramp's slope
            return 0
        return min(noise * noise * gain / variance, 1) if variance > 0 else 1


cdef void write_scaled(
    const double* values, intp n, double size, double* out, intp stride
) noexcept nogil:
    """Write the values at a root mean square of `size`."""
    cdef double squares = sum_of_squares(values, n)
    cdef double factor = size * sqrt(n / squares) if squares > 1e-24 * n else 0
    cdef intp t
    for t in range(n):
        out[t * stride] = factor * values[t]


def contours(series, double width, const double[::1] sizes, out, poll):
    """Write each series' contour to `out`: a value for each channel, then a slope for each.

    Both features of channel c get the root mean square `sizes[c]`. `poll` may raise, to stop.
    """
    cdef SeriesView view = SeriesView(series)
    cdef Smoother smoother = Smoother(width, series.lengths.max())
    cdef Pulse pulse = Pulse(poll)
    cdef double[:, ::1] features = out.values
    cdef const intp[::1] starts = out.starts
    cdef intp k, c, t, n, channels = sizes.shape[0]
    cdef double level
    with nogil:
        for k in range(starts.shape[0]):
            n = view.lengths[k]
            for c in range(channels):
                if smoother.load(view.get(k), c):
                    for t in range(n):
                        smoother.scratch[t] = smoother.smooth[t]
                    level = median(&smoother.scratch[0], n)
                    for t in range(n):
                        smoother.smooth[t] -= level
                else:
                    for t in range(n):
                        smoother.smooth[t] = smoother.slope[t] = 0
                write_scaled(
                    &smoother.smooth[0], n, sizes[c], &features[starts[k], c], 2 * channels
                )
                write_scaled(
                    &smoother.slope[0], n, sizes[c], &features[starts[k], channels + c],
                    2 * channels,
                )
                pulse.beat(n * (smoother.radius + 32))


def noise_shares(series, double width, poll):
    """Give the share of noise in each series' and channel's smoothed slope; 1 for a constant."""
    cdef SeriesView view = SeriesView(series)
    cdef Smoother smoother = Smoother(width, series.lengths.max())
    cdef Pulse pulse = Pulse(poll)
    shares = np.ones((len(series.lengths), series.values.shape[1]))
    cdef double[:, ::1] out = shares
    cdef intp k, c
    with nogil:
        for k in range(out.shape[0]):
            for c in range(out.shape[1]):
                if smoother.load(view.get(k), c):
                    out[k, c] = smoother.noise_share(view.lengths[k])
                pulse.beat(view.lengths[k] * (smoother.radius + 32))
    return shares
