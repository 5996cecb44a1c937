/* The vector operations that C's operators do not give, for the instruction set ISA.
 *
 *   MIN(a, b)            b where a is NaN
 *   LESS(a, b)           a bit a lane
 *   AT_MOST(a, b, c, d)  two bits a lane: a <= b and c <= d, placed as twp_isa says
 *   CARRY(v)             v, in whichever order of lanes suits the next two
 *   SHIFT_IN(carry, s)   v with each lane moved up by one, and s in lane 0
 *   STORE_LAST(p, carry) write the last lane of v; p has LANES - 1 doubles before it
 */
#undef TARGET
#undef VEC
#undef LANES
#undef LANE_STRIDE
#undef PLANE_STRIDE
#undef LOAD
#undef STORE
#undef SPLAT
#undef MIN
#undef MAX
#undef ABS
#undef SQRT
#undef LESS
#undef AT_MOST
#undef CARRY
#undef SHIFT_IN
#undef STORE_LAST

#if ISA == TWP_AVX512
#define TARGET __attribute__((target("avx512f,avx512dq")))
#define VEC __m512d
#define LANES 8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define MIN _mm512_min_pd
#define MAX _mm512_max_pd
#define ABS _mm512_abs_pd
#define SQRT _mm512_sqrt_pd
#define LESS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define CARRY(v) (v)
#define SHIFT_IN(v, s) ((VEC)_mm512_alignr_epi64((__m512i)(v), (__m512i)SPLAT(s), 7))
#define STORE_LAST(p, v) _mm512_mask_storeu_pd((p) - 7, 0x80, v)

#elif ISA == TWP_AVX2
#define TARGET __attribute__((target("avx2")))
#define VEC __m256d
#define LANES 4
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define MIN _mm256_min_pd
#define MAX _mm256_max_pd
#define ABS(v) _mm256_andnot_pd(SPLAT(-0.0), v)
#define SQRT _mm256_sqrt_pd
#define LESS(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define AT_MOST(a, b, c, d)                                                     \
    _mm256_movemask_ps(_mm256_blend_ps((__m256)_mm256_cmp_pd(a, b, _CMP_LE_OQ), \
                                       (__m256)_mm256_cmp_pd(c, d, _CMP_LE_OQ), 0xAA))
#define CARRY(v) _mm256_permute4x64_pd(v, 0x93)
#define SHIFT_IN(v, s) _mm256_blend_pd(v, SPLAT(s), 1)

#elif ISA == TWP_SSE2
#define TARGET
#define VEC __m128d
#define LANES 2
#define LOAD _mm_loadu_pd
#define STORE _mm_storeu_pd
#define SPLAT _mm_set1_pd
#define MIN _mm_min_pd
#define MAX _mm_max_pd
#define ABS(v) _mm_andnot_pd(SPLAT(-0.0), v)
#define SQRT _mm_sqrt_pd
#define LESS(a, b) _mm_movemask_pd(_mm_cmplt_pd(a, b))
#define AT_MOST(a, b, c, d) \
    _mm_movemask_ps(_mm_shuffle_ps((__m128)_mm_cmple_pd(a, b), (__m128)_mm_cmple_pd(c, d), 0x88))
#define CARRY(v) _mm_shuffle_pd(v, v, 1)
#define SHIFT_IN(v, s) _mm_move_sd(v, _mm_set_sd(s))

#elif ISA == TWP_NEON
#define TARGET
#define VEC float64x2_t
#define LANES 2
#define LOAD vld1q_f64
#define STORE vst1q_f64
#define SPLAT vdupq_n_f64
#define MIN vminnmq_f64
#define MAX vmaxnmq_f64
#define ABS vabsq_f64
#define SQRT vsqrtq_f64
#define LESS(a, b) vaddvq_u64(vcltq_f64(a, b) & (uint64x2_t){1, 2})
#define AT_MOST(a, b, c, d)                                                          \
    vaddvq_u32(vuzp1q_u32((uint32x4_t)vcleq_f64(a, b), (uint32x4_t)vcleq_f64(c, d)) \
               & (uint32x4_t){1, 2, 4, 8})
#define CARRY(v) vextq_f64(v, v, 1)
#define SHIFT_IN(v, s) vsetq_lane_f64(s, v, 0)

#else
#define TARGET
#define VEC double
#define LANES 1
#define LOAD(p) (*(p))
#define STORE(p, v) (*(p) = (v))
#define SPLAT(s) (s)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ABS fabs
#define SQRT sqrt
#define LESS(a, b) ((a) < (b))
#define AT_MOST(a, b, c, d) (((a) <= (b)) | ((c) <= (d)) << 1)
#define CARRY(v) (v)
#define SHIFT_IN(v, s) ((void)(v), (s))
#endif

#if ISA == TWP_PLAIN
#define STORE_LAST STORE
#elif ISA != TWP_AVX512
#define STORE_LAST(p, v) (*(p) = (v)[0])
#endif

#if ISA == TWP_AVX2
#define LANE_STRIDE 2
#define PLANE_STRIDE 1
#else
#define LANE_STRIDE 1
#define PLANE_STRIDE LANES
#endif
