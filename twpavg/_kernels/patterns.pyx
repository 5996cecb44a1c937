"""Any step pattern, read from its table. A stage is an anti-diagonal, indexed by row."""

from libc.math cimport INFINITY
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport uint32_t

from .series cimport intp
from .simd cimport TILE, twp_diagonal
from .solver cimport Problem, Solver, step_back
from .workspace cimport Buffer, Pulse, release, reserve


cdef class PatternSolver(Solver):
    """The table lists terms, rule after rule: a rule's origin, then each cell that it enters.

    `rows` and `columns` say how far each term lies back from the rule's last cell, and `rule_ends`
    where each rule's terms end. An origin's weight is the number of penalties that its rule pays.
    Of rules that tie, the first wins.
    """

    cdef const intp[::1] rows, columns, rule_ends
    cdef const double[::1] weights
    cdef twp_diagonal diagonal
    cdef intp reach  # the most diagonals that a rule spans
    cdef intp ring  # how many diagonals are kept: a power of two
    cdef intp pitch  # doubles from one kept diagonal to the next
    cdef intp block  # cells that are swept at once
    cdef double* x
    cdef double* y
    cdef intp* tops  # the first row of each diagonal
    cdef intp* sizes  # its cells
    cdef Buffer series_buffer, extents_buffer, terms_buffer

    def __init__(self, Pulse pulse, bint squared, intp budget, table):
        cdef intp term
        Solver.__init__(self, pulse, squared, budget)
        self.rows, self.columns, self.weights, self.rule_ends = table
        for term in range(self.rows.shape[0]):
            self.reach = max(self.reach, self.rows[term] + self.columns[term])
        self.ring = 2
        while self.ring <= self.reach:
            self.ring *= 2
        self.block = TILE * self.isa.lanes
        self.diagonal.squared = squared
        self.diagonal.n_rules = self.rule_ends.shape[0]
        self.diagonal.rule_ends = <const ptrdiff_t*>&self.rule_ends[0]
        self.diagonal.weights = &self.weights[0]
        self.diagonal.terms = <const double**>reserve(
            &self.terms_buffer, self.rows.shape[0], sizeof(double*)
        )

    def __dealloc__(self):
        release(&self.series_buffer)
        release(&self.extents_buffer)
        release(&self.terms_buffer)

    cdef inline double* totals(self, intp tau) noexcept nogil:
        return self.state + 2 * (tau & (self.ring - 1)) * self.pitch + self.reach

    cdef inline double* local_costs(self, intp tau) noexcept nogil:
        return self.totals(tau) + self.pitch

    cdef int prepare(self) except -1 nogil:
        cdef const Problem* problem = self.problems
        cdef intp n = problem.x.length, m = problem.y.length, channels = problem.x.channels
        cdef intp k, c, stride = max(n, m) + self.block
        self.x = <double*>reserve(&self.series_buffer, 2 * channels * stride, sizeof(double))
        self.y = self.x + channels * stride
        self.diagonal.stride = stride
        self.diagonal.channels = channels
        self.diagonal.penalty = problem.penalty
        for c in range(channels):
            for k in range(stride):
                self.x[c * stride + k] = (
                    problem.x.values[k * channels + c] * problem.scale if k < n else 0
                )
                self.y[c * stride + k] = (
                    problem.y.values[(m - 1 - k) * channels + c] * problem.scale if k < m else 0
                )

        self.pitch = n + 2 * self.reach + self.block
        self.state_size = 2 * self.ring * self.pitch
        self.state = <double*>reserve(&self.state_buffer, self.state_size, sizeof(double))
        for k in range(self.state_size):
            self.state[k] = INFINITY

        cdef intp tau, top = 0, bottom = 0, blocks
        self.n_stages = n + m - 1
        self.offsets = <intp*>reserve(&self.offsets_buffer, self.n_stages + 1, sizeof(intp))
        self.tops = <intp*>reserve(&self.extents_buffer, 2 * self.n_stages, sizeof(intp))
        self.sizes = self.tops + self.n_stages
        self.offsets[0] = 0
        for tau in range(self.n_stages):
            if problem.first == NULL:
                top = max(0, tau - m + 1)
                bottom = min(tau, n - 1)
            else:
                top += top + problem.last[top] < tau
                bottom += bottom + 1 < n and bottom + 1 + problem.first[bottom + 1] <= tau
            self.tops[tau] = top
            self.sizes[tau] = bottom - top + 1
            blocks = (self.sizes[tau] + self.block - 1) // self.block
            self.offsets[tau + 1] = (
                self.offsets[tau] + blocks * (self.diagonal.n_rules - 1) * sizeof(uint32_t)
            )
        return 0

    cdef int advance(self, intp start, intp stop, unsigned char* directions) except -1 nogil:
        cdef Problem* problem = self.problems
        cdef twp_diagonal* diagonal = &self.diagonal
        cdef intp tau, top, size, rule, term, origin, back, k
        for tau in range(start, stop):
            top = self.tops[tau]
            size = self.sizes[tau]
            diagonal.x = self.x + top
            diagonal.y = self.y + problem.y.length - 1 - (tau - top)
            diagonal.local = self.local_costs(tau) + top
            diagonal.total = self.totals(tau) + top
            diagonal.wins = NULL
            if directions != NULL:
                diagonal.wins = <uint32_t*>(directions + (self.offsets[tau] - self.offsets[start]))
            origin = 0
            for rule in range(diagonal.n_rules):
                for term in range(origin, self.rule_ends[rule]):
                    back = tau - self.rows[term] - self.columns[term]
                    diagonal.terms[term] = top - self.rows[term] + (
                        self.totals(back) if term == origin else self.local_costs(back)
                    )
                origin = self.rule_ends[rule]
            self.isa.sweep_diagonal(diagonal, size)

            if tau == 0:
                diagonal.total[0] = diagonal.local[0]
            # Either end of a diagonal moves by at most one row, so this wall stops every rule.
            for k in range(self.reach):
                diagonal.local[-1 - k] = diagonal.local[size + k] = INFINITY
                diagonal.total[-1 - k] = diagonal.total[size + k] = INFINITY
            if tau == self.n_stages - 1:
                problem.cost = diagonal.total[0]
            self.pulse.beat((size + self.block) * (diagonal.channels + origin))
        return 0

    cdef void trace(self, intp start, const unsigned char* directions) noexcept nogil:
        cdef Problem* at = self.problems
        cdef intp i, j, cell, rule, term, n_words = self.diagonal.n_rules - 1
        cdef const uint32_t* wins
        while at.i + at.j >= max(start, 1):
            i = at.i
            j = at.j
            cell = i - self.tops[i + j]
            wins = <const uint32_t*>(directions + (self.offsets[i + j] - self.offsets[start]))
            wins += cell // self.block * n_words
            rule = n_words
            while rule > 0 and not wins[rule - 1] >> (cell % self.block) & 1:
                rule -= 1
            for term in range(
                self.rule_ends[rule] - 2, (self.rule_ends[rule - 1] if rule else 0) - 1, -1
            ):
                step_back(at, i - self.rows[term], j - self.columns[term])
