"""Subsequence DTW: the best match of a template anywhere in a recording.

The template lies down the rows, in strips, and the recording passes along them a chunk at a time.
Each strip keeps its state between chunks and runs a little behind the one above, so nothing grows
with the recording. The row above the first strip is all zeros, so a match may start anywhere.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memmove, memset

from .scaling cimport Scaling, scaled_by, single_scaling, unscaled_distance
from .series cimport intp, safe_scale
from .simd cimport TILE, at, current_isa, get, put, twp_isa, twp_slots, twp_source, twp_strip
from .workspace cimport Buffer, Pulse, release, reserve


cdef enum:
    CHUNK = 1024  # steps, which stay in the cache from one strip to the next


@cython.final
cdef class Search:
    """Takes a recording piece by piece: `feed` each in turn, then `finish`.

    Parameters
    ----------
    template : (length, channels), finite.
    squared, penalty, poll : as for `Aligner`.
    largest : the largest size of a value, in the template or the recording.
    reach : their largest distance from the template's first sample, to try single precision; or 0.
    find_start : whether each cell carries the start of its match, as a tag. It takes double.
    """

    cdef const twp_isa* isa
    cdef Pulse pulse
    cdef const double[:, ::1] template
    cdef bint squared
    cdef double penalty
    cdef Scaling scaling
    cdef intp height, n_strips
    cdef intp n_above  # rows that cost nothing, which make the template's last row a strip's last
    cdef intp lag  # of that row behind the recording
    cdef intp column  # the next one that the first row takes
    cdef intp pitch  # numbers in a step of y
    cdef twp_strip* strips
    cdef twp_slots ceiling
    cdef void* y
    cdef void* edge
    cdef void* tags
    cdef double best_cost
    cdef intp best_start, best_end
    cdef Buffer strips_buffer, x_buffer, y_buffer, edge_buffer, tags_buffer

    def __cinit__(self, const double[:, ::1] template, bint squared, double penalty,
                  double largest, double reach, bint find_start, poll):
        cdef intp n = template.shape[0], channels = template.shape[1]
        self.template = template
        self.squared = squared
        self.penalty = penalty
        self.pulse = Pulse(poll)
        self.scaling = single_scaling(reach, n, channels, penalty, squared)
        if find_start or not self.scaling.single:  # a float cannot hold a start
            self.scaling = scaled_by(safe_scale(largest), penalty, squared)
        self.isa = current_isa(self.scaling.single)
        self.height = TILE * self.isa.lanes
        self.n_strips = (n + self.height - 1) // self.height
        self.n_above = self.n_strips * self.height - n
        self.lag = self.n_strips * (self.height - 1)
        self.pitch = channels * self.isa.lanes
        self.best_cost = INFINITY
        self.best_start = self.best_end = -1
        self.edge = self.numbers(&self.edge_buffer, self.lag + self.height, CHUNK)
        self.y = self.numbers(
            &self.y_buffer, (self.lag + TILE) * self.pitch, (CHUNK + 1) * self.pitch
        )
        if find_start:
            self.tags = self.numbers(&self.tags_buffer, self.lag + self.height, CHUNK)
        self.set_strips()
        # Over this gap, the zeros and their tags spread down through the rows above the template.
        self.column = -3 * self.height
        self.take(NULL, 3 * self.height)

    def __dealloc__(self):
        release(&self.strips_buffer)
        release(&self.x_buffer)
        release(&self.y_buffer)
        release(&self.edge_buffer)
        release(&self.tags_buffer)

    cdef void* numbers(self, Buffer* buffer, intp before, intp after) except NULL:
        """Give a place with this many infinities before it and from it on."""
        cdef void* start = reserve(buffer, before + after, self.isa.size)
        self.isa.fill(start, before + after, INFINITY)
        return at(self.isa, start, before)

    cdef twp_source source(self, const double* values, intp length) noexcept nogil:
        return twp_source(
            values, length, self.template.shape[1], &self.template[0, 0], self.scaling.factor
        )

    cdef int set_strips(self) except -1:
        cdef intp s, q
        cdef twp_strip* strip
        cdef twp_source rows = self.source(&self.template[0, 0], self.template.shape[0])
        cdef void* x = reserve(&self.x_buffer, self.n_strips * TILE * self.pitch, self.isa.size)
        self.isa.stack(x, &rows, self.n_strips, self.n_above)
        self.strips = <twp_strip*>reserve(&self.strips_buffer, self.n_strips, sizeof(twp_strip))
        memset(self.strips, 0, self.n_strips * sizeof(twp_strip))
        for s in range(self.n_strips):
            strip = &self.strips[s]
            strip.x = at(self.isa, x, s * TILE * self.pitch)
            strip.y = self.y
            strip.edge = self.edge
            strip.tag_edge = self.tags
            strip.channels = rows.channels
            strip.squared = self.squared
            strip.one_pair = True
            strip.penalised = self.scaling.penalty > 0
            self.isa.fill(&strip.penalty, self.isa.lanes, self.scaling.penalty)
            self.isa.fill(&strip.total, self.height, INFINITY)
            self.isa.fill(&strip.diagonal, self.height, INFINITY)
        if self.n_above:
            self.isa.fill(&self.ceiling, self.height, INFINITY)
            for q in range(self.n_above):
                put(self.isa, &self.ceiling, q % TILE * self.isa.lanes + q // TILE, 0)
            self.strips[0].ceiling = &self.ceiling
        return 0

    cdef int take(self, const double* values, intp length) except -1 nogil:
        """Sweep these samples of the recording, or if they are NULL, a gap."""
        cdef intp s, t, count, behind, history = (self.lag + TILE) * self.pitch
        cdef intp channels = self.template.shape[1]
        cdef twp_source columns
        while length > 0:
            count = min(length, <intp>CHUNK)
            columns = self.source(values, 0 if values == NULL else count)
            self.isa.skew(self.y, &columns, count)
            self.isa.fill(self.edge, count, 0)
            if self.tags != NULL:
                for t in range(count):  # where the diagonal from here meets the template
                    put(self.isa, self.tags, t, self.column + t + 1 + self.n_above)
            for s in range(self.n_strips):
                behind = s * (self.height - 1)
                self.isa.sweep_strip(&self.strips[s], -behind, count - behind, False)
                self.pulse.beat(count * self.height * channels)
            self.collect(count)
            memmove(
                at(self.isa, self.y, -history), at(self.isa, self.y, count * self.pitch - history),
                history * self.isa.size,
            )
            self.column += count
            length -= count
            if values != NULL:
                values += count * channels
        return 0

    cdef void collect(self, intp count) noexcept nogil:
        """Read what the last sweep gave of the template's last row."""
        cdef intp t
        cdef double cost
        for t in range(-self.lag, count - self.lag):
            cost = get(self.isa, self.edge, t)
            if cost < self.best_cost:
                self.best_cost = cost
                self.best_end = self.column + t
                if self.tags != NULL:
                    self.best_start = <intp>get(self.isa, self.tags, t)

    def feed(self, const double[:, ::1] piece):
        """Take the next samples. No match passes one that holds NaN."""
        if piece.shape[1] != self.template.shape[1]:
            raise ValueError("The template and the recording must have the same channels.")
        with nogil:
            self.take(&piece[0, 0], piece.shape[0])

    def finish(self):
        """Give the start if it was asked for, the end and the distance of the first best match.

        The end is -1 if all is gap, or if the match is too close for single precision.
        """
        with nogil:
            self.take(NULL, self.lag)
        if self.best_cost < self.scaling.least_cost:
            self.best_end = -1
        return self.best_start, self.best_end, unscaled_distance(
            self.best_cost, self.scaling, self.penalty, self.squared
        )
