from .series cimport intp


cdef void sakoe_chiba(intp n, intp m, intp radius, intp* first, intp* last) noexcept nogil
cdef void itakura(intp n, intp m, double slope, intp* first, intp* last) noexcept nogil
cdef void add_straight_line(intp n, intp m, intp* first, intp* last) noexcept nogil
cdef bint is_connected(intp n, intp m, const intp* first, const intp* last) noexcept nogil
cdef void transpose(
    intp n, intp m, const intp* first, const intp* last, intp* first_out, intp* last_out
) noexcept nogil
