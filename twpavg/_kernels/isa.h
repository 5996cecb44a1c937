/* Everything that is compiled for the instruction set ISA: in double, and then again in SINGLE.
 *
 * Each cell takes the same operations in the same order at every vector width, so all
 * instruction sets give the same bits. dispatch.h describes the arguments.
 */
#include "vector.h"

#include "costs.h"
#include "diagonal.h"
#include "layout.h"
#include "sweep.h"

static const twp_isa NAMED(isa) = {
    QUOTE(ISA_NAME), sizeof(REAL), LANES, LANE_STRIDE, PLANE_STRIDE,
    JOIN(reach, ISA_NAME, double),
    NAMED(fill), NAMED(spread), NAMED(interleave), NAMED(stack), NAMED(skew),
    NAMED(sweep_strip), NAMED(sweep_diagonal),
};

#ifdef SINGLE
#undef SINGLE
#undef ISA
#undef ISA_NAME
#endif
