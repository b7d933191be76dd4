// Enough of CUDA for g++ to run the kernels unchanged: the launch grid, and warps whose lanes are
// coroutines that really wait for each other in a shuffle.

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include <type_traits>
#include <utility>

#define __global__
#define __device__
#define __launch_bounds__(threads)

struct Dim { unsigned x, y, z; };
static Dim threadIdx, blockIdx, blockDim;

template <class T> T min(T a, T b) { return a < b ? a : b; }
template <class T> T max(T a, T b) { return a > b ? a : b; }
template <class T> T __ldg(const T* address) { return *address; }
inline int __float_as_int(float value) { return __builtin_bit_cast(int, value); }
inline int __double2loint(double value) { return (int)__builtin_bit_cast(long long, value); }

namespace emulator {

constexpr int LANES = 32;
constexpr size_t STACK_BYTES = 1 << 16;

struct Lane {
    void* resume[5];
    bool finished;
    long long offered[2];  // a lane may be one shuffle ahead of those that still read its last
};

static Lane lanes[LANES];
static void* scheduler[5];
static int current, turn;
static void (*thread_body)();

// `swapcontext` would make a system call each time, and there are hundreds of millions.
[[gnu::noinline, gnu::no_sanitize_address]] static void jump(void** to) { __builtin_longjmp(to, 1); }
[[gnu::noipa, gnu::no_sanitize_address]] static void hand_over(void** from, void** to) {
    if (!__builtin_setjmp(from)) jump(to);
}

static void lane_main() {
    for (;;) {
        lanes[current].finished = true;
        hand_over(lanes[current].resume, scheduler);
        thread_body();
    }
}

[[gnu::noipa, gnu::no_sanitize_address]] static void start_lane() {
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = malloc(STACK_BYTES);
    context.uc_stack.ss_size = STACK_BYTES;
    makecontext(&context, lane_main, 0);
    if (!__builtin_setjmp(scheduler)) setcontext(&context);
}

// False if some lanes left while others waited for them, which hangs or corrupts a real warp.
static bool run_warp(unsigned first_thread, bool backwards) {
    for (Lane& lane : lanes) lane.finished = false;
    bool converged = true;
    for (turn = 0;; ++turn) {
        int finished = 0;
        for (int i = 0; i < LANES; ++i) {
            current = backwards ? LANES - 1 - i : i;
            threadIdx = {first_thread + current, 0, 0};
            if (!lanes[current].finished) hand_over(scheduler, lanes[current].resume);
            finished += lanes[current].finished;
        }
        if (finished == LANES) return converged;
        converged &= finished == 0;
    }
}

// A device runs blocks, warps and lanes in any order. Here they go forwards or backwards.
static bool run_grid(Dim grid, unsigned threads, bool backwards) {
    for (current = 0; current < LANES; ++current) {
        if (!lanes[current].resume[0]) start_lane();
    }
    blockDim = {threads, 1, 1};
    const size_t per_block = threads / LANES, warps = per_block * grid.x * grid.y * grid.z;
    for (size_t i = 0; i < warps; ++i) {
        const size_t warp = backwards ? warps - 1 - i : i, block = warp / per_block;
        blockIdx = {unsigned(block % grid.x), unsigned(block / grid.x % grid.y),
                    unsigned(block / grid.x / grid.y)};
        if (!run_warp(warp % per_block * LANES, backwards)) return false;
    }
    return true;
}

template <auto kernel> struct Entry;
template <class... Parameters, void (*kernel)(Parameters...)> struct Entry<kernel> {
    static inline void** arguments;

    template <size_t... I> static void call(std::index_sequence<I...>) {
        kernel(*static_cast<Parameters*>(arguments[I])...);
    }
    static bool launch(Dim grid, unsigned threads, void** values, bool backwards) {
        arguments = values;
        thread_body = [] { call(std::index_sequence_for<Parameters...>()); };
        return run_grid(grid, threads, backwards);
    }
    // Each parameter's size in bytes and its kind, in NumPy's letters.
    static int describe(int* sizes, char* kinds) {
        ((*sizes++ = sizeof(Parameters)), ...);
        ((*kinds++ = std::is_class_v<Parameters>            ? 'V'
                     : std::is_floating_point_v<Parameters> ? 'f'
                     : std::is_signed_v<Parameters>         ? 'i'
                                                            : 'u'),
         ...);
        return sizeof...(Parameters);
    }
};

}  // namespace emulator

inline long long __shfl_xor_sync(unsigned mask, long long value, int apart) {
    using namespace emulator;
    if (mask != 0xffffffff) abort();  // not emulated
    const int side = turn & 1;
    lanes[current].offered[side] = value;
    hand_over(lanes[current].resume, scheduler);
    return lanes[current ^ apart].offered[side];
}

#define EXPORT(kernel)                                                                            \
    extern "C" bool launch_##kernel(Dim* grid, unsigned threads, void** values, bool backwards) { \
        return emulator::Entry<kernel>::launch(*grid, threads, values, backwards);                \
    }                                                                                             \
    extern "C" int describe_##kernel(int* sizes, char* kinds) {                                   \
        return emulator::Entry<kernel>::describe(sizes, kinds);                                   \
    }
