// What the kernels are passed. `kernels.py` mirrors these structs, and defines the constants in
// capitals from `layout.py`.
//
// Rows and columns are windows of the query and of the candidates, and fit an int. Their products
// do not, so every offset into an array is 64 bits wide.

typedef long long int64;

// `Windows` of `windows.py`: one row of each array per channel.
struct Windows {
    const double* values;
    const double* centre;
    const double* change;
    const double* spread;
    const double* scale;
    const signed char* flags;
    int64 pitch;  // columns in each array; `values` has `length` more
    int length;
};

// The keys of some consecutive rows. Columns are adjacent in memory, and so are their threads.
struct Batch {
    int* keys;  // (rows, channels, pitch)
    int64 pitch;
    int first;  // the query window in row 0
    int rows;
    int channels;
    int columns;
};

// Each level of each row of a batch, cut into tiles of columns.
struct Tiles {
    int64* best;        // (rows, level_count, count): each tile's best remaining candidate
    const int* levels;  // 0-based positions among the sorted channels
    int level_count;
    int count;
    int width;  // whole warps
};

__device__ inline int* keys_of(const Batch& batch, int row, int channel) {
    return batch.keys + ((int64)row * batch.channels + channel) * batch.pitch;
}

__device__ inline int thread_in_grid() { return blockIdx.x * blockDim.x + threadIdx.x; }
