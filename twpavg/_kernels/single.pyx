"""Entry points for one pair or one path."""

from libc.string cimport memcpy

from . cimport paths
from .aligner cimport Aligner
from .series cimport Path, as_series, intp

import numpy as np


cdef int run(Aligner aligner, const double[:, ::1] x, const double[:, ::1] y,
             bint want_path) except -1:
    with nogil:
        aligner.load(
            0,
            as_series(&x[0, 0], x.shape[0], x.shape[1]),
            as_series(&y[0, 0], y.shape[0], y.shape[1]),
            0,
        )
        aligner.run(1, want_path)
    return 0


cdef inline Path as_path(const intp[:, ::1] points) noexcept nogil:
    cdef Path path
    path.points = &points[0, 0]
    path.length = points.shape[0]
    return path


def distance(Aligner aligner, const double[:, ::1] x, const double[:, ::1] y):
    """Give the DTW distance of a pair, without finding its path."""
    run(aligner, x, y, False)
    return aligner.distance(0)


def align(Aligner aligner, const double[:, ::1] x, const double[:, ::1] y):
    """Give the best path of a pair, and its DTW distance."""
    run(aligner, x, y, True)
    cdef Path path = aligner.path(0)
    points = np.empty((path.length, 2), dtype=np.intp)
    cdef intp[:, ::1] out = points
    memcpy(&out[0, 0], path.points, 2 * path.length * sizeof(intp))
    return points, aligner.distance(0)


def profile(const intp[:, ::1] path):
    """Give the time warp profile of a valid path."""
    cdef intp last = path.shape[0] - 1
    lags = np.empty(path[last, 0] + path[last, 1] + 1)
    cdef double[::1] out = lags
    with nogil:
        paths.fill_profile(as_path(path), &out[0])
    return lags


def phase_distance(const intp[:, ::1] path):
    """Give the Phase distance of a valid path."""
    return paths.phase_distance(as_path(path))


def generalized_tam(const intp[:, ::1] path):
    """Give the generalized TAM of a valid path."""
    return paths.generalized_tam(as_path(path))


def blend(const intp[:, ::1] path, const double[:, ::1] x, const double[:, ::1] y, double share,
          bint round_up, intp length):
    """Give the mean of a pair along its path; `share` is the weight of y."""
    mean = np.empty((length, x.shape[1]))
    cdef double[:, ::1] out = mean
    with nogil:
        paths.blend(
            as_path(path),
            as_series(&x[0, 0], x.shape[0], x.shape[1]),
            as_series(&y[0, 0], y.shape[0], y.shape[1]),
            share, round_up, &out[0, 0], length,
        )
    return mean
