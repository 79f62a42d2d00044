#include "kernel/kernel.h"

#include "kernel/dispatch.h"

const char *dp_kernel_name(dp_kernel_kind kind) {
    static const char *const names[] = {"auto", "avx512", "avx2", "neon", "blas", "reference"};
    return names[kind];
}

bool dp_kernel_available(dp_kernel_kind kind) {
    switch (kind) {
#if defined(__x86_64__)
    case DP_KERNEL_AVX512:
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl");
    case DP_KERNEL_AVX2: return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#elif defined(__aarch64__)
    case DP_KERNEL_NEON:
#endif
    case DP_KERNEL_AUTO:
    case DP_KERNEL_BLAS:
    case DP_KERNEL_REFERENCE: return true;
    default: return false;
    }
}

dp_kernel_kind dp_kernel_best(void) {
    dp_kernel_kind kind = DP_KERNEL_AVX512;
    while (!dp_kernel_available(kind))
        kind++;
    return kind;
}

dp_kernel_kind dp_kernel_resolve(dp_kernel_kind kind) {
    if (!dp_kernel_available(kind))
        dp_fatal("this processor cannot run the %s kernel", dp_kernel_name(kind));
    return kind == DP_KERNEL_AUTO ? dp_kernel_best() : kind;
}

int dp_build_index(dp_kernel_kind kind, dp_precision precision) {
#if defined(__x86_64__)
    enum { PORTABLE = 2 };
#elif defined(__aarch64__)
    enum { PORTABLE = 1 };
#else
    enum { PORTABLE = 0 };
#endif
    kind = dp_kernel_resolve(kind);
    int instruction_set = kind >= DP_KERNEL_BLAS ? PORTABLE : kind == DP_KERNEL_AVX512;
    return 2 * instruction_set + (precision == DP_DOUBLE);
}
