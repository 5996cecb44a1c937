/* The cell updates of DTW, written once. dispatch.c includes this for each instruction set.
 *
 * Each cell takes the same operations in the same order at every vector width, so all
 * instruction sets give the same bits. dispatch.h describes the arguments.
 */
#include "vector.h"

#ifndef TWP_SWEEP_SHARED
#define TWP_SWEEP_SHARED
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 4")
#define TWO_AT_A_TIME _Pragma("GCC unroll 2")
#else
#define INLINE static inline
#define UNROLLED
#define TWO_AT_A_TIME
#endif
#define EACH_VECTOR(r) UNROLLED for (int r = 0; r < TWP_TILE; r++)
enum { ABSOLUTE_GAP, SQUARED_GAP, SEVERAL_CHANNELS };
#endif

/* The local costs of a tile. The first channel of x comes loaded, so that it can stay in
 * registers. Strides count doubles between vectors and between channels. */
INLINE TARGET void NAMED(local_costs)(VEC *cost, const int kind, ptrdiff_t channels, int squared,
                                      const VEC *x_first, const double *x, ptrdiff_t x_channel,
                                      const double *y, ptrdiff_t y_vector, ptrdiff_t y_channel)
{
    EACH_VECTOR(r) {
        VEC gap = x_first[r] - LOAD(y + r * y_vector);
        if (kind == ABSOLUTE_GAP) cost[r] = ABS(gap);
        else cost[r] = gap * gap;
    }
    if (kind != SEVERAL_CHANNELS) return;
    for (ptrdiff_t c = 1; c < channels; c++) {
        EACH_VECTOR(r) {
            VEC gap = LOAD(x + c * x_channel + r * LANES) - LOAD(y + c * y_channel + r * y_vector);
            cost[r] = cost[r] + gap * gap;
        }
    }
    if (!squared) {
        EACH_VECTOR(r) cost[r] = SQRT(cost[r]);
    }
}

/* Every `const int` argument is a constant at each call, so each loop is free of branches. */
INLINE TARGET void NAMED(steps)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop, const int kind,
                                const int one_pair, const int banded, const int record,
                                const int penalised)
{
    const ptrdiff_t channels = kind == SEVERAL_CHANNELS ? strip->channels : 1;
    const int squared = strip->squared;
    const double *x = strip->x, *y = strip->y + start * channels * LANES;
    double *edge = strip->edge;
    volatile uint8_t *bits = strip->bits; /* or compilers merge the stores, with slower shifts */
    const VEC penalty = LOAD(strip->penalty);
    VEC x_first[TWP_TILE], total[TWP_TILE], diagonal[TWP_TILE], step = SPLAT((double)start);

    EACH_VECTOR(r) {
        x_first[r] = LOAD(x + r * LANES);
        total[r] = LOAD(strip->total + r * LANES);
        diagonal[r] = LOAD(strip->diagonal + r * LANES);
    }
    VEC carried = CARRY(total[TWP_TILE - 1]);

    TWO_AT_A_TIME for (ptrdiff_t t = start; t < stop; t++, y += channels * LANES) {
        VEC cost[TWP_TILE];
        VEC above = one_pair ? SHIFT_IN(carried, edge[t]) : LOAD(edge + t * LANES);
        unsigned narrow = 0;
        NAMED(local_costs)(cost, kind, channels, squared, x_first, x, TWP_TILE * LANES, y,
                           -channels * LANES, LANES);
        EACH_VECTOR(r) {
            const VEC left = total[r];
            VEC side = MIN(above, left);
            if (penalised) side = side + penalty;
            if (banded) { /* minus infinity inside the band, plus infinity outside */
                VEC excess = ABS(step - LOAD(strip->centre + r * LANES))
                             - LOAD(strip->radius + r * LANES);
                VEC barrier = excess * SPLAT(HUGE_VAL);
                cost[r] = MAX(cost[r], barrier);
            }
            if (record) {
#if ISA == TWP_AVX512 /* masks go straight to memory, and so take no turn in the vector units */
                bits[2 * r] = _mm512_cmp_pd_mask(diagonal[r], side, _CMP_LE_OQ);
                bits[2 * r + 1] = _mm512_cmp_pd_mask(above, left, _CMP_LE_OQ);
#elif LANES == 4
                bits[r] = (uint8_t)AT_MOST(diagonal[r], side, above, left);
#else
                narrow |= (unsigned)AT_MOST(diagonal[r], side, above, left) << 2 * LANES * r;
#endif
            }
            total[r] = cost[r] + MIN(diagonal[r], side);
            diagonal[r] = above;
            above = left;
        }
        if (record) {
            if (LANES <= 2) bits[0] = (uint8_t)narrow;
            if (LANES == 2) bits[1] = (uint8_t)(narrow >> 8);
            bits += LANES;
        }
        if (one_pair) {
            carried = CARRY(total[TWP_TILE - 1]);
            STORE_LAST(edge + t - (TWP_TILE * LANES - 1), carried);
        } else {
            STORE(edge + (t - (TWP_TILE - 1)) * LANES, total[TWP_TILE - 1]);
        }
        if (banded) step = step + SPLAT(1.0);
    }

    EACH_VECTOR(r) {
        STORE(strip->total + r * LANES, total[r]);
        STORE(strip->diagonal + r * LANES, diagonal[r]);
    }
    strip->bits = (uint8_t *)bits;
}

INLINE TARGET void NAMED(steps_of_penalty)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop,
                                           const int kind, const int one_pair, const int banded,
                                           const int record)
{
    if (strip->penalised) NAMED(steps)(strip, start, stop, kind, one_pair, banded, record, 1);
    else NAMED(steps)(strip, start, stop, kind, one_pair, banded, record, 0);
}

INLINE TARGET void NAMED(steps_of_kind)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop,
                                        const int one_pair, const int banded, const int record)
{
    if (strip->channels > 1)
        NAMED(steps_of_penalty)(strip, start, stop, SEVERAL_CHANNELS, one_pair, banded, record);
    else if (strip->squared)
        NAMED(steps_of_penalty)(strip, start, stop, SQUARED_GAP, one_pair, banded, record);
    else
        NAMED(steps_of_penalty)(strip, start, stop, ABSOLUTE_GAP, one_pair, banded, record);
}

static TARGET void NAMED(sweep_strip)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop, int banded)
{
    switch (4 * (strip->one_pair != 0) + 2 * (banded != 0) + (strip->bits != NULL)) {
    case 0: NAMED(steps_of_kind)(strip, start, stop, 0, 0, 0); break;
    case 1: NAMED(steps_of_kind)(strip, start, stop, 0, 0, 1); break;
    case 2: NAMED(steps_of_kind)(strip, start, stop, 0, 1, 0); break;
    case 3: NAMED(steps_of_kind)(strip, start, stop, 0, 1, 1); break;
    case 4: NAMED(steps_of_kind)(strip, start, stop, 1, 0, 0); break;
    case 5: NAMED(steps_of_kind)(strip, start, stop, 1, 0, 1); break;
    case 6: NAMED(steps_of_kind)(strip, start, stop, 1, 1, 0); break;
    default: NAMED(steps_of_kind)(strip, start, stop, 1, 1, 1);
    }
}

static TARGET void NAMED(skew)(double *y, const double *values, ptrdiff_t n_values, double scale,
                               ptrdiff_t n_vectors, ptrdiff_t channels)
{
    for (ptrdiff_t i = 0; i < n_vectors; i++) {
        const VEC earlier = CARRY(LOAD(y + (i - TWP_TILE * channels) * LANES));
        STORE(y + i * LANES, SHIFT_IN(earlier, i < n_values ? values[i] * scale : HUGE_VAL));
    }
}

static TARGET void NAMED(sweep_diagonal)(const twp_diagonal *diagonal, ptrdiff_t n_cells)
{
    const twp_diagonal d = *diagonal;
    const int kind = d.channels > 1 ? SEVERAL_CHANNELS : d.squared ? SQUARED_GAP : ABSOLUTE_GAP;
    uint32_t *wins = d.wins;

    for (ptrdiff_t i = 0; i < n_cells; i += TWP_TILE * LANES) {
        VEC x_first[TWP_TILE], cost[TWP_TILE], best[TWP_TILE];
        EACH_VECTOR(r) x_first[r] = LOAD(d.x + i + r * LANES);
        NAMED(local_costs)(cost, kind, d.channels, d.squared, x_first, d.x + i, d.stride, d.y + i,
                           LANES, d.stride);
        EACH_VECTOR(r) {
            STORE(d.local + i + r * LANES, cost[r]);
            best[r] = SPLAT(HUGE_VAL);
        }
        for (ptrdiff_t rule = 0, term = 0; rule < d.n_rules; rule++) {
            uint32_t better = 0;
            EACH_VECTOR(r) cost[r] = LOAD(d.terms[term] + i + r * LANES);
            if (d.penalty > 0) {
                const VEC penalty = SPLAT(d.weights[term] * d.penalty);
                EACH_VECTOR(r) cost[r] = cost[r] + penalty;
            }
            for (term++; term < d.rule_ends[rule]; term++) {
                const VEC weight = SPLAT(d.weights[term]);
                EACH_VECTOR(r) cost[r] = cost[r] + weight * LOAD(d.terms[term] + i + r * LANES);
            }
            /* A weight of 0 outside the band gives NaN, which loses as infinity does. */
            EACH_VECTOR(r) {
                better |= (uint32_t)LESS(cost[r], best[r]) << r * LANES;
                best[r] = MIN(cost[r], best[r]);
            }
            if (wins && rule) *wins++ = better;
        }
        EACH_VECTOR(r) STORE(d.total + i + r * LANES, best[r]);
    }
}

static const twp_isa NAMED(isa) = {
    ISA_NAME, LANES, LANE_STRIDE, PLANE_STRIDE,
    NAMED(sweep_strip), NAMED(skew), NAMED(sweep_diagonal),
};

#undef ISA
#undef ISA_NAME
#undef NAMED
