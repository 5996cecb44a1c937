from .series cimport Series, intp


cdef class SeriesView:
    cdef const double[:, ::1] values
    cdef const intp[::1] starts
    cdef const intp[::1] lengths
    cdef Series get(self, intp k) noexcept nogil
