from .series cimport intp


cdef struct Buffer:
    void* block
    intp capacity


cdef void* reserve(Buffer* buffer, intp count, intp item_size) except NULL nogil
cdef void release(Buffer* buffer) noexcept nogil


cdef class Pulse:
    cdef object poll
    cdef intp work
    cdef int beat(self, intp work) except -1 nogil
