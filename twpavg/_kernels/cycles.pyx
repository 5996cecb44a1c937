"""The best way to read a stretch of a recording as cycles and rests, in one pass.

Each sample is either at rest, or at one position of the template. From one sample to the next, the
position advances by 0 to `LONGEST_STEP`, and after the last comes rest or the next cycle. The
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
    # wherever in the recording a stretch begins.
    UNIT = 4096
    HOPELESS = 1 << 30  # totals stop here, which leaves room to add any one cost


cdef inline void local_costs(
    const float* sample,  # IN
    const float[:, ::1] template,  # IN
    const float* own_costs,  # IN
    float sample_credit,
    float* costs,  # OUT
) noexcept nogil:
    """Give each position's squared distance to the sample, less the credits for their energy."""
    cdef intp feature, j, length = template.shape[1]
    cdef float weight, energy = 0
    cdef const float* row
    for feature in range(template.shape[0]):
        energy += sample[feature] * sample[feature]
    energy *= 1 - sample_credit
    for j in range(length):
        costs[j] = UNIT * (energy + own_costs[j])
    for feature in range(template.shape[0]):
        weight, row = 2 * UNIT * sample[feature], &template[feature, 0]
        for j in range(length):
            costs[j] -= weight * row[j]


cdef inline void advance(
    const int32_t* before,  # IN, with LONGEST_STEP entries ahead of position 0
    const float* costs,  # IN
    intp length,
    int32_t penalty,
    int32_t baseline,
    int32_t* after,  # OUT
    uint8_t* steps,  # OUT
) noexcept nogil:
    """Take the cheapest step into each position. The loop has no branch, so that it vectorises."""
    cdef intp j
    cdef int32_t best, other, step
    for j in range(length):
        best, step = before[j - 1], 1
        other = before[j] + penalty
        step = 0 if other < best else step
        best = other if other < best else best
        other = before[j - 2] + penalty
        step = 2 if other < best else step
        best = other if other < best else best
        other = before[j - 3] + 2 * penalty
        step = 3 if other < best else step
        best = other if other < best else best
        best += <int32_t>costs[j] - baseline
        after[j] = best if best < HOPELESS else HOPELESS
        steps[j] = <uint8_t>step


def positions(
    const float[:, ::1] features,
    const float[:, ::1] template,
    float sample_credit,
    float template_credit,
    float penalty,
    poll,
):
    """Give each sample's position in the template, or -1 at rest.

    `features` is (samples, features) and `template` is (features, length). Rest costs nothing, so
    a cycle is taken if its squared distance and its penalties come to less than the credited
    shares of its energy and the template's. The stretch may begin and end inside a cycle.
    """
    cdef intp t, j, n = features.shape[0], length = template.shape[1]
    cdef float[::1] own_costs = np.square(template).sum(axis=0) * np.float32(1 - template_credit)
    cdef float[::1] costs = np.empty(length, dtype=np.float32)
    cdef uint8_t[:, ::1] steps = np.empty((n, length), dtype=np.uint8)
    cdef uint8_t[::1] follows_cycle = np.empty(n, dtype=np.uint8)
    cdef int32_t[:, ::1] totals = np.zeros((2, LONGEST_STEP + length), dtype=np.int32)
    totals[:, : LONGEST_STEP - 1] = HOPELESS
    result = np.empty(n, dtype=np.intp)
    cdef intp[::1] path = result
    cdef int32_t* before = &totals[0, LONGEST_STEP]
    cdef int32_t* after = &totals[1, LONGEST_STEP]
    cdef int32_t step_cost = <int32_t>(UNIT * penalty)
    cdef Pulse pulse = Pulse(poll)

    with nogil:
        for t in range(n):
            # Totals are kept relative to that of rest, so they stay small. Position -1 is the
            # boundary, which is reached from rest or from the end of a cycle.
            follows_cycle[t] = before[length - 1] < 0
            before[REST] = before[length - 1] if follows_cycle[t] else 0
            local_costs(&features[t, 0], template, &own_costs[0], sample_credit, &costs[0])
            advance(before, &costs[0], length, step_cost, before[REST], after, &steps[t, 0])
            before, after = after, before
            pulse.beat(length)

        before[REST], j = 0, REST
        for t in range(length):
            if before[t] < before[j]:
                j = t
        for t in range(n - 1, -1, -1):
            path[t] = j
            if j != REST:
                j -= steps[t, j]
            if j == REST and follows_cycle[t]:
                j = length - 1
    return result
