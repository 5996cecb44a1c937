/* The cell update of the default step pattern, written once. */

#ifndef TWP_SWEEP_SHARED
#define TWP_SWEEP_SHARED
/* Where the local costs come from: one channel, two, three, or `local_costs`. */
enum { ABSOLUTE_GAP, SQUARED_GAP, TWO_GAPS = 2, THREE_GAPS = 3, READY };
#endif

/* Every `const int` argument is a constant at each call, so each loop is free of branches. */
INLINE TARGET void NAMED(steps)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop,
                                const NAMED(ready) *ready, const int kind, const int one_pair,
                                const int banded, const int record, const int penalised,
                                const int tagged)
{
    const int channels = kind == TWO_GAPS || kind == THREE_GAPS ? kind : 1;
    const int pitch = channels * LANES, rooted = strip->channels > 1 && !strip->squared;
    const REAL *x = strip->x, *y = (const REAL *)strip->y + start * pitch;
    const REAL *centre = (REAL *)&strip->centre, *radius = (REAL *)&strip->radius;
    REAL *edge = strip->edge, *tag_edge = strip->tag_edge;
    volatile uint8_t *bits = strip->bits; /* or compilers merge the stores, with slower shifts */
    const VEC penalty = LOAD((REAL *)&strip->penalty);
    VEC rows[TWP_TILE], total[TWP_TILE], diagonal[TWP_TILE], step = SPLAT((REAL)start);
    VEC tag[TWP_TILE], diagonal_tag[TWP_TILE];

    EACH_VECTOR(r) {
        rows[r] = LOAD(x + r * pitch);
        total[r] = LOAD((REAL *)&strip->total + r * LANES);
        diagonal[r] = LOAD((REAL *)&strip->diagonal + r * LANES);
        tag[r] = LOAD((REAL *)&strip->tag + r * LANES);
        diagonal_tag[r] = LOAD((REAL *)&strip->diagonal_tag + r * LANES);
    }
    VEC carried = CARRY(total[TWP_TILE - 1]), carried_tag = CARRY(tag[TWP_TILE - 1]);

    TWO_AT_A_TIME for (ptrdiff_t t = start; t < stop; t++, y += pitch) {
        VEC above = one_pair ? SHIFT_IN(carried, edge[t]) : LOAD(edge + t * LANES);
        VEC above_tag = tagged ? SHIFT_IN(carried_tag, tag_edge[t]) : above;
        unsigned narrow = 0;
        EACH_VECTOR(r) {
            VEC cost;
            if (kind == READY) {
                cost = r ? ready->others[t - start][r - 1] : ready->first[t - start];
                if (r == 0 && rooted) cost = SQRT(cost);
            } else {
                const VEC row = channels == 1 ? rows[r] : LOAD(x + r * pitch);
                const VEC gap = row - LOAD(y - r * pitch);
                if (kind == ABSOLUTE_GAP) cost = ABS(gap);
                else cost = gap * gap;
            }
            UNROLLED for (int c = LANES; c < pitch; c += LANES) {
                const VEC gap = LOAD(x + r * pitch + c) - LOAD(y - r * pitch + c);
                cost = cost + gap * gap;
            }
            if (channels > 1 && rooted) {
                if (r % 2) cost = NAMED(second_root)(cost);
                else cost = SQRT(cost);
            }
            if (banded) { /* minus infinity inside the band, plus infinity outside */
                const VEC excess = ABS(step - LOAD(centre + r * LANES)) - LOAD(radius + r * LANES);
                const VEC barrier = excess * SPLAT(HUGE_VAL);
                cost = MAX(cost, barrier);
            }
            const VEC left = total[r];
            VEC side = MIN(above, left);
            if (penalised) side = side + penalty;
            if (record) {
#if LANES == 16 /* masks go straight to memory, and so take no turn in the vector units */
                ((volatile uint16_t *)bits)[2 * r] = AT_MOST(diagonal[r], side);
                ((volatile uint16_t *)bits)[2 * r + 1] = AT_MOST(above, left);
#elif LANES == 8
                bits[2 * r] = (uint8_t)AT_MOST(diagonal[r], side);
                bits[2 * r + 1] = (uint8_t)AT_MOST(above, left);
#elif LANES == 4
                bits[r] = (uint8_t)BOTH_AT_MOST(diagonal[r], side, above, left);
#else
                narrow |= (unsigned)BOTH_AT_MOST(diagonal[r], side, above, left) << 2 * LANES * r;
#endif
            }
            if (tagged) {
                const VEC left_tag = tag[r], side_tag = PICK(above, left, above_tag, left_tag);
                tag[r] = PICK(diagonal[r], side, diagonal_tag[r], side_tag);
                diagonal_tag[r] = above_tag;
                above_tag = left_tag;
            }
            total[r] = cost + MIN(diagonal[r], side);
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
        if (tagged) {
            carried_tag = CARRY(tag[TWP_TILE - 1]);
            STORE_LAST(tag_edge + t - (TWP_TILE * LANES - 1), carried_tag);
        }
        if (banded) step = step + SPLAT(1);
    }

    EACH_VECTOR(r) {
        STORE((REAL *)&strip->total + r * LANES, total[r]);
        STORE((REAL *)&strip->diagonal + r * LANES, diagonal[r]);
        if (tagged) STORE((REAL *)&strip->tag + r * LANES, tag[r]);
        if (tagged) STORE((REAL *)&strip->diagonal_tag + r * LANES, diagonal_tag[r]);
    }
    strip->bits = (uint8_t *)bits;
}

/* Choose the loop for this layout, band and wish for directions. */
#define STEPS_OF(name, kind, penalised)                                                          \
    static TARGET void NAMED(name)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop,            \
                                   int banded, const NAMED(ready) *ready)                        \
    {                                                                                            \
        switch (4 * (strip->one_pair != 0) + 2 * (banded != 0) + (strip->bits != NULL)) {        \
        case 0: NAMED(steps)(strip, start, stop, ready, kind, 0, 0, 0, penalised, 0); break;     \
        case 1: NAMED(steps)(strip, start, stop, ready, kind, 0, 0, 1, penalised, 0); break;     \
        case 2: NAMED(steps)(strip, start, stop, ready, kind, 0, 1, 0, penalised, 0); break;     \
        case 3: NAMED(steps)(strip, start, stop, ready, kind, 0, 1, 1, penalised, 0); break;     \
        case 4: NAMED(steps)(strip, start, stop, ready, kind, 1, 0, 0, penalised, 0); break;     \
        case 5: NAMED(steps)(strip, start, stop, ready, kind, 1, 0, 1, penalised, 0); break;     \
        case 6: NAMED(steps)(strip, start, stop, ready, kind, 1, 1, 0, penalised, 0); break;     \
        default: NAMED(steps)(strip, start, stop, ready, kind, 1, 1, 1, penalised, 0);           \
        }                                                                                        \
    }

/* Adding a penalty of 0 changes nothing, and its time shows only on one channel. */
STEPS_OF(absolute_steps, ABSOLUTE_GAP, 0)
STEPS_OF(penalised_absolute_steps, ABSOLUTE_GAP, 1)
STEPS_OF(squared_steps, SQUARED_GAP, 0)
STEPS_OF(penalised_squared_steps, SQUARED_GAP, 1)
STEPS_OF(two_channel_steps, TWO_GAPS, 1)
STEPS_OF(three_channel_steps, THREE_GAPS, 1)
STEPS_OF(ready_steps, READY, 1)
#undef STEPS_OF

static TARGET void NAMED(sweep_on_ready_costs)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop,
                                               int banded)
{
    NAMED(ready) ready;
    for (ptrdiff_t pause; start < stop; start = pause) {
        pause = start + STEPS_AHEAD < stop ? start + STEPS_AHEAD : stop;
        NAMED(local_costs)(strip, &ready, start, pause);
        if (strip->tag_edge) NAMED(steps)(strip, start, pause, &ready, READY, 1, 0, 0, 1, 1);
        else NAMED(ready_steps)(strip, start, pause, banded, &ready);
    }
}

static TARGET void NAMED(sweep_strip)(twp_strip *strip, ptrdiff_t start, ptrdiff_t stop, int banded)
{
    if (strip->channels > 3 || strip->ceiling || strip->tag_edge)
        NAMED(sweep_on_ready_costs)(strip, start, stop, banded);
    else if (strip->channels == 3)
        NAMED(three_channel_steps)(strip, start, stop, banded, NULL);
    else if (strip->channels == 2)
        NAMED(two_channel_steps)(strip, start, stop, banded, NULL);
    else if (strip->squared && strip->penalised)
        NAMED(penalised_squared_steps)(strip, start, stop, banded, NULL);
    else if (strip->squared)
        NAMED(squared_steps)(strip, start, stop, banded, NULL);
    else if (strip->penalised)
        NAMED(penalised_absolute_steps)(strip, start, stop, banded, NULL);
    else
        NAMED(absolute_steps)(strip, start, stop, banded, NULL);
}
