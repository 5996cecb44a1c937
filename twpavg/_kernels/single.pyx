"""Entry points for one pair or one path."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.string cimport memcpy, memset

from . cimport paths
from .aligner cimport Aligner
from .series cimport Path, Series, as_series, borrow, intp
from .simd cimport current_isa

import numpy as np

cdef object INDEX = np.dtype(np.intp), FLOAT64 = np.dtype(np.float64), empty = np.empty

# Making an aligner and its buffers is an eighth of the time of a short path, so one is kept.
# A call takes it away while it runs, so no two threads share it.
cdef Aligner spare = None
cdef tuple spare_settings = None

cdef enum:
    MOST_SPARE_VALUES = 1024  # in a pair; so what is kept stays small


cdef int run(Aligner aligner, x, y, bint want_path) except -1:
    cdef Py_buffer x_view, y_view
    cdef Series a, b
    memset(&x_view, 0, sizeof(Py_buffer))
    memset(&y_view, 0, sizeof(Py_buffer))
    try:
        a = borrow(x, FLOAT64, &x_view)
        b = borrow(y, FLOAT64, &y_view)
        if a.length == 0 or b.length == 0 or a.channels != b.channels:
            raise ValueError("The kernels take only series that `check_pair` has passed.")
        with nogil:
            aligner.load(0, a, b, 0)
            aligner.run(1, want_path)
    finally:
        PyBuffer_Release(&x_view)
        PyBuffer_Release(&y_view)
    return 0


cdef inline Path as_path(const intp[:, ::1] points) noexcept nogil:
    cdef Path path
    path.points = &points[0, 0]
    path.length = points.shape[0]
    return path


cdef bint can_reuse(Aligner aligner, tuple settings) noexcept:
    """Tell whether the spare aligner has these very settings, and the present instruction set."""
    cdef intp k
    for k in range(len(settings)):
        if settings[k] is not spare_settings[k]:
            return False
    return aligner.solver.isa == current_isa(False)


def distance(Aligner aligner, x, y):
    """Give the DTW distance of a pair, without finding its path."""
    run(aligner, x, y, False)
    return aligner.distance(0)


def align(tuple settings, x, y):
    """Give the best path of a pair, and its DTW distance. `settings` are those of `Aligner`."""
    global spare, spare_settings
    cdef Aligner aligner = spare
    spare = None
    if aligner is None or not can_reuse(aligner, settings):
        aligner = Aligner(*settings)
    run(aligner, x, y, True)
    cdef Path path = aligner.path(0)
    cdef Py_buffer out
    points = empty((path.length, 2), INDEX)
    PyObject_GetBuffer(points, &out, PyBUF_WRITABLE)
    memcpy(out.buf, path.points, out.len)
    PyBuffer_Release(&out)
    cdef double distance = aligner.distance(0)
    cdef Series a = aligner.problems[0].x, b = aligner.problems[0].y
    if (a.length + b.length) * a.channels <= MOST_SPARE_VALUES:
        spare, spare_settings = aligner, settings
    return points, distance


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
