/* What the vectorised sweeps read and write, and the choice of instruction set. */
#ifndef TWP_DISPATCH_H
#define TWP_DISPATCH_H

#include <stddef.h>
#include <stdint.h>

#define TWP_TILE 4      /* vectors that a sweep keeps in registers */
#define TWP_MAX_LANES 8 /* doubles in the widest vector */
#define TWP_MAX_SLOTS (TWP_TILE * TWP_MAX_LANES)

/* A strip of rows of the cost matrix, swept from left to right under the default step pattern.
 *
 * Each slot (vector r, lane k) holds one row, and lags behind the slot above it by one column,
 * so that the cells of one step do not depend on each other:
 *
 *                      its pair   its row in the strip   its column at step t
 *   one_pair           0          q = k * TILE + r       t - q
 *   one pair per lane  k          r                      t - r
 *
 * Arrays of slots are indexed r * lanes + k.
 */
typedef struct {
    const double *x; /* [channel][slot] */
    const double *y; /* [step][channel][lane] for vector 0; infinite outside the series */
    double *edge;    /* in: the row above the strip; out: its last row. [column]([lane]) */
    uint8_t *bits;   /* out: `lanes` bytes a step, and moved on; NULL to keep no directions */
    ptrdiff_t channels;
    int squared;
    int one_pair;
    int penalised;                  /* whether any lane's penalty is above 0 */
    double penalty[TWP_MAX_LANES];  /* on each step off the diagonal */
    double centre[TWP_MAX_SLOTS];   /* a slot is in the band while |step - centre| < radius */
    double radius[TWP_MAX_SLOTS];   /* never equal to |step - centre| */
    double total[TWP_MAX_SLOTS];    /* in and out: the cost of each slot's latest cell */
    double diagonal[TWP_MAX_SLOTS]; /* in and out: the cost of the cell above that one */
} twp_strip;

/* One anti-diagonal under any step pattern. Each pointer is at the first cell, and may be read
 * or written up to TILE * lanes - 1 cells past the last. */
typedef struct {
    const double *x, *y; /* [channel * stride + cell]; y is reversed */
    ptrdiff_t stride, channels;
    int squared;
    double *local, *total; /* out */
    ptrdiff_t n_rules;
    const ptrdiff_t *rule_ends; /* one past each rule's last term */
    const double **terms;       /* a rule's first term is a total, the others local costs */
    const double *weights;      /* of the local costs; the first term's is that of the penalty */
    double penalty;
    uint32_t *wins; /* out: [block of TILE * lanes cells][rule - 1], a bit a cell; or NULL */
} twp_diagonal;

typedef struct {
    const char *name;
    int lanes;
    /* In a step's bytes, bit r * 2 * lanes + k * lane_stride says "from the diagonal", and the
     * bit plane_stride after it says "else from above". */
    int lane_stride, plane_stride;
    void (*sweep_strip)(twp_strip *, ptrdiff_t start, ptrdiff_t stop, int banded);
    /* Write a one_pair strip's y from one series, given the TILE infinite steps before it. */
    void (*skew)(double *y, const double *values, ptrdiff_t n_values, double scale,
                 ptrdiff_t n_vectors, ptrdiff_t channels);
    void (*sweep_diagonal)(const twp_diagonal *, ptrdiff_t n_cells);
} twp_isa;

/* The instruction sets that this processor runs, fastest first; NULL past the last. */
const twp_isa *twp_supported_isa(int rank);

#endif
