// From each pair's channels to its levels, in place. Grid: (columns, rows), one thread to a pair.

// A bitonic network. Unrolled, every index is a constant, so the keys stay in registers.
template <int BITS>
__device__ inline void sort_registers(int (&keys)[1 << BITS]) {
#pragma unroll
    for (int stage = 0; stage < BITS; ++stage) {
#pragma unroll
        for (int step = 0; step < BITS; ++step) {
            if (step > stage) continue;
            const int flipped = step == 0 ? (2 << stage) - 1 : 1 << (stage - step);
#pragma unroll
            for (int low = 0; low < 1 << BITS; ++low) {
                const int high = low ^ flipped;
                if (low > high) continue;
                const int lower = min(keys[low], keys[high]);
                keys[high] = max(keys[low], keys[high]);
                keys[low] = lower;
            }
        }
    }
}

// Sorts any number of channels, two groups at a time: a sorting network still sorts when its values
// are groups. `steps` holds the first channels of each step's two groups, and bit `i` of `stored`
// says whether anything will read a step's position `i`.
template <int BITS>
__device__ inline void sort_channels(
    const Batch& batch, const int* steps, int step_count, unsigned long long stored) {
    constexpr int SIZE = 1 << BITS, GROUP = SIZE / 2;
    const int column = thread_in_grid();
    if (column >= batch.columns) return;
    for (int step = 0; step < step_count; ++step) {
        const int low = __ldg(steps + 2 * step), high = __ldg(steps + 2 * step + 1);
        const int held = GROUP + batch.channels - high;  // only the last group can be short
        int keys[SIZE];
        int* place = keys_of(batch, blockIdx.y, low) + column;
#pragma unroll
        for (int i = 0; i < SIZE; ++i, place += batch.pitch) {
            if (i == GROUP) place = keys_of(batch, blockIdx.y, high) + column;
            keys[i] = i < held ? *place : KEY_ABSENT;
        }
        sort_registers<BITS>(keys);
        // A candidate that lacks one of the query's channels is skipped at every level. The mark
        // reaches them all, since a sorting network has a path from each input to each output.
        const bool skipped = keys[0] == KEY_NONE;
        // Backwards, or the compiler keeps every address of the loads in a register.
#pragma unroll
        for (int i = SIZE - 1; i >= 0; --i) {
            if (i == GROUP - 1) place = keys_of(batch, blockIdx.y, low + GROUP) + column;
            place -= batch.pitch;
            if (i < held && (stored >> i & 1)) *place = skipped ? KEY_NONE : keys[i];
        }
    }
}

#define SORT_CHANNELS(SIZE, BITS)                                                   \
    extern "C" __global__ void __launch_bounds__(THREADS) sort_channels_##SIZE(     \
        Batch batch, const int* steps, int step_count, unsigned long long stored) { \
        sort_channels<BITS>(batch, steps, step_count, stored);                      \
    }
SORT_CHANNELS(2, 1)
SORT_CHANNELS(4, 2)
SORT_CHANNELS(8, 3)
SORT_CHANNELS(16, 4)
SORT_CHANNELS(32, 5)
SORT_CHANNELS(64, 6)

// Puts the mean over the query's channels in the first.
extern "C" __global__ void __launch_bounds__(THREADS) average_channels(Batch batch) {
    const int column = thread_in_grid();
    if (column >= batch.columns) return;
    int64 total = 0;
    int present = 0, lowest = KEY_ABSENT;
    for (int channel = 0; channel < batch.channels; ++channel) {
        const int key = keys_of(batch, blockIdx.y, channel)[column];
        lowest = min(lowest, key);
        if (key != KEY_ABSENT) {
            total += key;
            ++present;
        }
    }
    const bool compared = lowest != KEY_NONE && lowest != KEY_ABSENT;
    keys_of(batch, blockIdx.y, 0)[column] = compared ? (int)rint((double)total / present) : lowest;
}
