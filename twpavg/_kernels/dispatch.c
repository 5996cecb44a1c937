/* Compile sweep.h once for each instruction set, and ask the processor which it runs. */
#include "dispatch.h"

#include <math.h>

#define TWP_PLAIN 0
#define TWP_SSE2 1
#define TWP_NEON 2
#define TWP_AVX2 3
#define TWP_AVX512 4

#if defined(__GNUC__) && defined(__x86_64__) && !defined(TWP_NO_VECTORS)
#include <immintrin.h>
#define TWP_X86
#define TWP_BASELINE TWP_SSE2
#elif defined(__GNUC__) && defined(__AARCH64EL__) && !defined(TWP_NO_VECTORS)
#include <arm_neon.h>
#define TWP_BASELINE TWP_NEON
#else
#define TWP_BASELINE TWP_PLAIN
#endif

#define ISA TWP_BASELINE
#define ISA_NAME "baseline"
#define NAMED(name) name##_baseline
#include "sweep.h"

#ifdef TWP_X86
#define ISA TWP_AVX2
#define ISA_NAME "avx2"
#define NAMED(name) name##_avx2
#include "sweep.h"

#define ISA TWP_AVX512
#define ISA_NAME "avx512"
#define NAMED(name) name##_avx512
#include "sweep.h"
#endif

const twp_isa *twp_supported_isa(int rank)
{
#ifdef TWP_X86
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512dq") && rank-- == 0) return &isa_avx512;
    if (__builtin_cpu_supports("avx2") && rank-- == 0) return &isa_avx2;
#endif
    return rank == 0 ? &isa_baseline : NULL;
}
