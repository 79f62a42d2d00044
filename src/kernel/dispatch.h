// Choosing at run time among the builds of a source that is compiled for each instruction set and
// precision. That source defines `const type DP_BUILD(name)`, usually a table of functions.
#pragma once

#include "kernel/kernel.h"

#if defined(__x86_64__)
#define DP_FAST_BUILDS(each, name) each(name, avx2), each(name, avx512),
#elif defined(__aarch64__)
#define DP_FAST_BUILDS(each, name) each(name, neon),
#else
#define DP_FAST_BUILDS(each, name)
#endif
#define DP_BUILD_NAMES(name, isa) name##_##isa##_32, name##_##isa##_64
#define DP_BUILD_ADDRESSES(name, isa) &name##_##isa##_32, &name##_##isa##_64
#define DP_ALL_BUILDS(each, name) DP_FAST_BUILDS(each, name) each(name, portable)

#define DP_DECLARE_BUILDS(type, name) extern const type DP_ALL_BUILDS(DP_BUILD_NAMES, name)
// A pointer to the build for a kernel. The blas and reference kernels get the portable one.
#define DP_PICK_BUILD(type, name, kind, precision)                                                 \
    ((const type *[]){DP_ALL_BUILDS(DP_BUILD_ADDRESSES, name)}[dp_build_index(kind, precision)])

// The position in DP_ALL_BUILDS. A kernel that is not available is fatal.
int dp_build_index(dp_kernel_kind kind, dp_precision precision);
