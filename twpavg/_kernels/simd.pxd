from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint8_t, uint32_t


cdef extern from "dispatch.h" nogil:
    enum:
        TILE "TWP_TILE"
        MAX_LANES "TWP_MAX_LANES"
        MAX_SLOTS "TWP_MAX_SLOTS"

    ctypedef struct twp_strip:
        const double* x
        const double* y
        double* edge
        uint8_t* bits
        ptrdiff_t channels
        int squared
        int one_pair
        int penalised
        double penalty[MAX_LANES]
        double centre[MAX_SLOTS]
        double radius[MAX_SLOTS]
        double total[MAX_SLOTS]
        double diagonal[MAX_SLOTS]

    ctypedef struct twp_diagonal:
        const double* x
        const double* y
        ptrdiff_t stride
        ptrdiff_t channels
        int squared
        double* local
        double* total
        ptrdiff_t n_rules
        const ptrdiff_t* rule_ends
        const double** terms
        const double* weights
        double penalty
        uint32_t* wins

    ctypedef struct twp_isa:
        const char* name
        int lanes
        int lane_stride
        int plane_stride
        void (*sweep_strip)(twp_strip*, ptrdiff_t, ptrdiff_t, int) noexcept nogil
        void (*skew)(double*, const double*, ptrdiff_t, double, ptrdiff_t, ptrdiff_t) noexcept nogil
        void (*sweep_diagonal)(const twp_diagonal*, ptrdiff_t) noexcept nogil


cdef const twp_isa* current_isa() noexcept
