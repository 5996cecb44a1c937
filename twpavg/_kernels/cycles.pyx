"""The best way to read a stretch of a recording as cycles and rests, in one pass.

Each sample is either at rest, or at one position of a template. From one sample to the next, the
position advances by 0 to `LONGEST_STEP`, or the cycle ends, and rest or another cycle follows. The
cheapest such reading is a shortest path, so cycles cannot overlap and none is chosen greedily.
"""

from libc.stdint cimport int32_t, uint8_t

from .series cimport intp
from .workspace cimport Pulse

import numpy as np


cdef enum:
    LONGEST_STEP = 3
    REST = -1
    # Costs are whole numbers of 1 / UNIT. Their sums are exact, so ties fall the same way
    # wherever in the recording a stretch begins. They are held as floats, whose minimum is one
    # instruction on any processor, and which are exact up to 2,048: several cycles' energy.
    UNIT = 8192
    HOPELESS = 1 << 30  # above any total
    # Totals are multiples of CODES, which leaves their last bits for the code of a step. So one
    # minimum gives both the best total and its step, and a tie goes to the lower code.
    CODES = 8
    ADVANCE = 0
    STAY = 1  # a step of 2 or 3 is its own code
    ENTER = LONGEST_STEP + 1  # a cycle begins here


cdef inline void local_costs(
    const float* sample,  # IN
    const float[:, ::1] templates,  # IN
    const float* own_energies,  # IN
    float sample_credit,
    float template_credit,
    float* costs,  # OUT
) noexcept nogil:
    """Give each position's squared distance to the sample, less the credits for their energy."""
    cdef intp feature, j, length = templates.shape[1]
    cdef float weight, energy = 0, share = 1 - template_credit
    cdef const float* row
    for feature in range(templates.shape[0]):
        energy += sample[feature] * sample[feature]
    energy *= 1 - sample_credit
    for j in range(length):
        costs[j] = UNIT * (energy + share * own_energies[j])
    for feature in range(templates.shape[0]):
        weight, row = 2 * UNIT * sample[feature], &templates[feature, 0]
        for j in range(length):
            costs[j] -= weight * row[j]


cdef inline float lesser(float a, float b) noexcept nogil:
    return a if a < b else b


cdef inline void advance(
    const float* before,  # IN, with LONGEST_STEP hopeless entries ahead of position 0
    const float* costs,  # IN
    const int32_t* entries,  # IN
    intp length,
    float penalty,
    int32_t baseline,
    float* after,  # OUT
    uint8_t* steps,  # OUT
) noexcept nogil:
    """Take the cheapest step into each position. The loop has no branch, so that it vectorises."""
    cdef intp j
    cdef float best, stay = penalty + STAY, two = penalty + 2, three = 2 * penalty + 3
    cdef int32_t coded
    for j in range(length):
        best = lesser(before[j - 1], before[j] + stay)
        best = lesser(best, lesser(before[j - 2] + two, before[j - 3] + three))
        # A cycle can begin anywhere, so no total strays far above the baseline.
        coded = <int32_t>lesser(best, <float>(entries[j] + (baseline + ENTER)))
        after[j] = <float>((coded & -CODES) + (<int32_t>costs[j] & -CODES) - baseline)
        steps[j] = <uint8_t>(coded & (CODES - 1))


cdef inline int32_t cheapest_exit(
    const float* totals,  # IN
    const int32_t* exits,  # IN
    intp length,
) noexcept nogil:
    """Give the least total at which a cycle ends, or 0, which is that of staying at rest."""
    cdef intp j
    cdef int32_t other, best = 0
    for j in range(length):
        other = <int32_t>totals[j] + exits[j]
        best = other if other < best else best
    return best


def positions(
    const float[:, ::1] features,
    const float[:, ::1] templates,
    const intp[::1] edges,
    const float[:, ::1] omissions,
    float sample_credit,
    float template_credit,
    float penalty,
    poll,
):
    """Give each sample's position in the templates, or -1 at rest, and whether it begins a cycle.

    `features` is (samples, features). `templates` is (features, positions), and template k is its
    columns from `edges[k]` to `edges[k + 1]`. The two rows of `omissions` are the costs of
    beginning a cycle at each position, and of ending it there.

    Rest costs nothing, so a cycle is taken if its squared distance and its penalties come to less
    than the credited shares of its energy and the template's. The stretch may begin and end inside
    a cycle, at no cost.
    """
    cdef intp t, j, k, first, code, n = features.shape[0], length = templates.shape[1]
    cdef intp n_kinds = edges.shape[0] - 1
    cdef float[::1] own_energies = np.square(templates).sum(axis=0)
    cdef float[::1] costs = np.empty(length, dtype=np.float32)
    cdef int32_t[:, ::1] ends = (np.asarray(omissions) * UNIT).astype(np.int32) & -CODES
    cdef int32_t[::1] free = np.zeros(length, dtype=np.int32)
    cdef uint8_t[:, ::1] steps = np.empty((n, length), dtype=np.uint8)
    cdef intp[::1] left_from = np.full(n, REST, dtype=np.intp)
    # Hopeless entries lie ahead of each template's totals, so that no step leads from another's.
    cdef float[:, ::1] totals = np.full((2, length + n_kinds * LONGEST_STEP), HOPELESS, np.float32)
    path_array, begins_array = np.empty(n, dtype=np.intp), np.zeros(n, dtype=np.uint8)
    cdef intp[::1] path = path_array
    cdef uint8_t[::1] begins = begins_array
    cdef float* before = &totals[0, LONGEST_STEP]
    cdef float* after = &totals[1, LONGEST_STEP]
    cdef const int32_t* entries = &free[0]
    cdef const int32_t* exits
    cdef float* own
    cdef int32_t least, baseline = 0, step_cost = <int32_t>(UNIT * penalty) & -CODES
    cdef Pulse pulse = Pulse(poll)

    with nogil:
        for t in range(n):
            local_costs(
                &features[t, 0], templates, &own_energies[0], sample_credit, template_credit,
                &costs[0],
            )
            for k in range(n_kinds):
                first, j = edges[k], edges[k] + k * LONGEST_STEP
                advance(
                    before + j, &costs[first], entries + first, edges[k + 1] - first,
                    step_cost, baseline, after + j, &steps[t, first],
                )
            # Totals are kept relative to that of rest, so they stay small.
            baseline, entries = 0, &ends[0, 0]
            exits = &ends[1, 0] if t < n - 1 else &free[0]
            for k in range(n_kinds):
                first, own = edges[k], after + k * LONGEST_STEP
                least = cheapest_exit(own + first, exits + first, edges[k + 1] - first)
                if least < baseline:
                    baseline, j = least, edges[k + 1] - 1
                    while <int32_t>own[j] + exits[j] != least:
                        j -= 1
                    left_from[t] = j
            before, after = after, before
            pulse.beat(length)

        j = REST
        for t in range(n - 1, -1, -1):
            if j == REST:
                j = left_from[t]
            path[t] = j
            if j != REST:
                code = steps[t, j]
                begins[t] = code == ENTER
                if code != STAY:
                    j = REST if code == ENTER else j - (1 if code == ADVANCE else code)
    return path_array, begins_array.view(bool)
