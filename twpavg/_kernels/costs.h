/* The local costs of a strip, worked out ahead of the cell updates that read them.
 *
 * With several channels, the sums need all the registers that the updates would hold.
 */

#ifdef ROUGH_RSQRT
/* The square root by multiplications, which run while the divider takes other roots.
 *
 * A third-order step brings both `root` and `inverse` within 2^-31 of the truth. Newton's last
 * correction is then right to 2^-30 of itself, so the true root lies between `low` and `high`
 * before they are rounded. If they round alike, that is the correctly rounded root, which is
 * SQRT's. They don't for a few values in 10,000, nor for 0 or a value out of range.
 */
INLINE TARGET VEC NAMED(multiplied_root)(VEC square)
{
    const VEC rough = ROUGH_RSQRT(square), rough_root = square * rough;
    const VEC error = FMA(-rough_root, rough, SPLAT(1));
    const VEC step = error * FMA(error, SPLAT(0.375), SPLAT(0.5));
    const VEC root = FMA(rough_root, step, rough_root), inverse = FMA(rough, step, rough);
    const VEC twice_correction = FMA(-root, root, square) * inverse;
    const VEC low = FMA(twice_correction, SPLAT(0.5 - 0x1p-30), root);
    const VEC high = FMA(twice_correction, SPLAT(0.5 + 0x1p-30), root);
    return __builtin_expect(SAME(low, high), 1) ? low : SQRT(square);
}
#endif

/* Write [step][slot], for an even number of steps. Two steps share most of what they load.
 *
 * Under the Euclidean cost of several channels, vector 0 is left squared. The updates take its
 * root, or the divider would stand idle while they run.
 */
static TARGET void NAMED(local_costs)(const twp_strip *strip, REAL *out, ptrdiff_t start,
                                      ptrdiff_t stop)
{
    const ptrdiff_t channels = strip->channels, pitch = channels * LANES;
    const int squared = strip->squared;
    const REAL *ceiling = strip->ceiling;
#ifdef FMA
    static const volatile REAL hidden_one = 1; /* or compilers turn the FMA back into a sum */
    const VEC one = SPLAT(hidden_one);
#endif

    for (ptrdiff_t t = start; t < stop; t += 2, out += 2 * TWP_TILE * LANES) {
        const REAL *x = strip->x, *y = (const REAL *)strip->y + t * pitch;
        VEC now[TWP_TILE], next[TWP_TILE];
        EACH_VECTOR(r) {
            now[r] = LOAD(x + r * pitch) - LOAD(y - r * pitch);
            next[r] = LOAD(x + r * pitch) - LOAD(y - (r - 1) * pitch);
        }
        if (channels == 1 && !squared) {
            EACH_VECTOR(r) now[r] = ABS(now[r]), next[r] = ABS(next[r]);
        } else {
            EACH_VECTOR(r) now[r] = now[r] * now[r], next[r] = next[r] * next[r];
        }
        for (ptrdiff_t c = 1; c < channels; c++) {
            x += LANES, y += LANES;
            VEC later = LOAD(y + pitch);
            EACH_VECTOR(r) {
                const VEC row = LOAD(x + r * pitch), column = LOAD(y - r * pitch);
                const VEC gap = row - column, next_gap = row - later;
                now[r] = now[r] + gap * gap;
#ifdef FMA /* the same sum, but on the multipliers, since the adders have twice their work */
                next[r] = FMA(next_gap * next_gap, one, next[r]);
#else
                next[r] = next[r] + next_gap * next_gap;
#endif
                later = column;
            }
        }
        if (channels > 1 && !squared) {
            now[1] = SQRT(now[1]), next[1] = SQRT(next[1]);
            now[2] = SQRT(now[2]), next[2] = SQRT(next[2]);
#ifdef ROUGH_RSQRT
            if (channels <= 6) /* with more, the sums outlast the divider */
                now[3] = NAMED(multiplied_root)(now[3]), next[3] = NAMED(multiplied_root)(next[3]);
            else
#endif
                now[3] = SQRT(now[3]), next[3] = SQRT(next[3]);
        }
        if (ceiling) {
            EACH_VECTOR(r) {
                now[r] = MIN(now[r], LOAD(ceiling + r * LANES));
                next[r] = MIN(next[r], LOAD(ceiling + r * LANES));
            }
        }
        EACH_VECTOR(r) {
            STORE(out + r * LANES, now[r]);
            STORE(out + (TWP_TILE + r) * LANES, next[r]);
        }
    }
}
