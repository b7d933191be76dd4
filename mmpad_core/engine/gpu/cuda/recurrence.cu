// Every channel's key for every pair of windows in a batch.
//
// The arithmetic is that of the CPU kernel. Each fused multiply-add is written out and the compiler
// adds none, so the rounding does not depend on the card.

// Adding this to a double leaves the nearest integer in its last 32 bits.
constexpr double ROUNDER = 0x1.8p52;

__device__ inline Windows one_channel(Windows windows, int channel) {
    const int64 start = channel * windows.pitch;
    windows.values += start + (int64)channel * windows.length;
    windows.centre += start;
    windows.change += start;
    windows.spread += start;
    windows.scale += start;
    windows.flags += start;
    return windows;
}

// The query's deviations sum to 0, so any constant may be taken from the candidate. Its first
// value keeps the products small.
__device__ inline double direct_covariance(
    const Windows& query, const Windows& candidates, int row, int column, bool centred) {
    const double* ours = query.values + row;
    const double* theirs = candidates.values + column;
    const double our_first = centred ? __ldg(ours) : 0.0;
    const double their_first = centred ? __ldg(theirs) : 0.0;
    const double centre = __ldg(query.centre + row);
    double total = 0.0;
    for (int offset = 0; offset < query.length; ++offset) {
        const double weight = __ldg(ours + offset) - our_first - centre;
        total = fma(__ldg(theirs + offset) - their_first, weight, total);
    }
    return total;
}

__device__ inline int correlation_key(double covariance, double our_scale, double their_scale) {
    return __double2loint(fma(covariance * their_scale, our_scale * KEY_ONE, ROUNDER));
}

__device__ inline int euclidean_key(double mean_square) {
    return -max(__float_as_int((float)mean_square), -KEY_IDENTICAL);
}

// Grid: (diagonals, channels, segments). A thread follows one diagonal down a segment of rows.
// Past the last column it wraps to the first, which is always marked RESEED, so no thread idles.
//
// A batch is whole segments or a part of one. `carried` is (channels, columns), and hands the
// covariances from one part to the next, so the keys do not depend on the size of a batch.
extern "C" __global__ void __launch_bounds__(THREADS) follow_diagonals(
    Windows all_queries, Windows all_candidates, Batch batch, double* carried, int segment,
    int euclidean) {
    const int diagonal = thread_in_grid(), channel = blockIdx.y;
    if (diagonal >= batch.columns) return;
    const Windows query = one_channel(all_queries, channel);
    const Windows candidates = one_channel(all_candidates, channel);
    const int top = batch.first + blockIdx.z * segment;
    const int bottom = min(top + segment, batch.first + batch.rows);
    const double per_product = -2.0 / query.length;
    carried += (int64)channel * batch.columns + diagonal;

    bool seeded = top % segment != 0;
    double covariance = seeded ? *carried : 0.0;
    int column = (diagonal + top % batch.columns) % batch.columns;
    for (int row = top; row < bottom; ++row) {
        const int ours = __ldg(query.flags + row), theirs = __ldg(candidates.flags + column);
        if (!seeded || ((ours | theirs) & RESEED)) {
            covariance = direct_covariance(query, candidates, row, column, !euclidean);
            seeded = true;
        }

        const double our_scale = __ldg(query.scale + row);
        const double their_scale = __ldg(candidates.scale + column);
        int key;
        if (ours & GAP) {
            key = KEY_ABSENT;
        } else if (theirs & GAP) {
            key = KEY_NONE;
        } else if (ours & FLAT) {
            key = theirs & FLAT ? KEY_ONE : 0;
        } else if (euclidean) {
            const double squares = their_scale + (our_scale + EUCLIDEAN_FLOOR);
            key = euclidean_key(fma(covariance, per_product, squares));
        } else {
            key = correlation_key(covariance, our_scale, their_scale);
        }
        keys_of(batch, row - batch.first, channel)[column] = key;

        covariance = fma(__ldg(candidates.spread + column), __ldg(query.change + row), covariance);
        covariance = fma(__ldg(candidates.change + column), __ldg(query.spread + row), covariance);
        if (++column == batch.columns) column = 0;
    }
    if (bottom % segment != 0) *carried = covariance;
}
