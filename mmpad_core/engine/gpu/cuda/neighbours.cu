// Exclusion-zone neighbours, from the best candidate of each tile. A neighbour costs a pass over
// those and a repair of the tiles that its zone touches, not a pass over the row.
//
// Within a warp, column `c` and tile `t` are only ever touched by lanes `c % WARP` and `t % WARP`.
// Lanes meet in shuffles alone, so there is no shared memory and no barrier.

// A key and its column in one number. The higher key wins, and on a tie the lower column.
__device__ inline int64 candidate(int key, int column) {
    return (int64)key * 0x100000000 + (0x7fffffff - column);
}
__device__ inline int key_of(int64 candidate) { return (int)(candidate >> 32); }
__device__ inline int column_of(int64 candidate) { return 0x7fffffff - (int)candidate; }

__device__ inline int lane() { return threadIdx.x % WARP; }
__device__ inline int warp_in_grid() { return thread_in_grid() / WARP; }

__device__ inline int64 best_in_warp(int64 best) {
#pragma unroll
    for (int apart = WARP / 2; apart > 0; apart /= 2) {
        best = max(best, __shfl_xor_sync(0xffffffff, best, apart));
    }
    return best;
}

// One level of one row.
struct Row {
    int* keys;
    int64* best;
    int columns;
    int tile_width;
};

__device__ inline Row row_of(const Batch& batch, const Tiles& tiles, int row, int level) {
    int64* best = tiles.best + ((int64)row * tiles.level_count + level) * tiles.count;
    return {keys_of(batch, row, tiles.levels[level]), best, batch.columns, tiles.width};
}

// Removes the tile's columns in [from, to), and records the best of the rest.
__device__ inline void update_tile(const Row& row, int tile, int from, int to) {
    const int end = min((tile + 1) * row.tile_width, row.columns);
    int64 best = candidate(KEY_NONE, 0);
    for (int column = tile * row.tile_width + lane(); column < end; column += WARP) {
        const int key = row.keys[column];
        if (from <= column && column < to) {
            row.keys[column] = KEY_NONE;
        } else if (key != KEY_ABSENT) {
            best = max(best, candidate(key, column));
        }
    }
    best = best_in_warp(best);
    if (lane() == tile % WARP) row.best[tile] = best;
}

__device__ inline void remove_zone(const Row& row, int column, int zone) {
    const int from = max(column - zone, 0), to = min(column + zone, row.columns);
    if (from >= to) return;
    for (int tile = from / row.tile_width; tile * row.tile_width < to; ++tile) {
        update_tile(row, tile, from, to);
    }
}

// Grid: (tiles, levels, rows), one warp to a tile.
extern "C" __global__ void __launch_bounds__(THREADS) rank_tiles(Batch batch, Tiles tiles) {
    const int tile = warp_in_grid();
    if (tile < tiles.count) update_tile(row_of(batch, tiles, blockIdx.z, blockIdx.y), tile, 0, 0);
}

// Grid: (rows, levels), one warp to a row. `found` is (rows, levels, k).
extern "C" __global__ void __launch_bounds__(THREADS) pick_neighbours(
    Batch batch, Tiles tiles, int* found, const int* own, int k, int zone, int self_join) {
    const int index = warp_in_grid(), level = blockIdx.y;
    if (index >= batch.rows) return;
    const Row row = row_of(batch, tiles, index, level);
    found += ((int64)index * tiles.level_count + level) * k;

    if (self_join) remove_zone(row, own[batch.first + index], zone);
    int order = 0;
    for (; order < k; ++order) {
        int64 best = candidate(KEY_NONE, 0);
        for (int tile = lane(); tile < tiles.count; tile += WARP) best = max(best, row.best[tile]);
        best = best_in_warp(best);
        if (key_of(best) == KEY_NONE) break;
        if (lane() == 0) found[order] = key_of(best);
        if (order + 1 < k) remove_zone(row, column_of(best), zone);
    }
    for (order += lane(); order < k; order += WARP) found[order] = KEY_NONE;
}
