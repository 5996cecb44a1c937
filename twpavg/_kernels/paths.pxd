from .series cimport Path, Series, intp


cdef void fill_profile(Path path, double* profile) noexcept nogil
cdef double phase_distance(Path path) noexcept nogil
cdef double generalized_tam(Path path) noexcept nogil
cdef void blend(
    Path path, Series x, Series y, double share, bint round_up, double* mean, intp length
) noexcept nogil
cdef void warp(Path path, Series y, double* first, double* times, double* values) noexcept nogil
