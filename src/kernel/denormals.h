// Denormal numbers cost a hundred cycles each, so kernels flush them to zero while they run.
#pragma once

#include <stdint.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

typedef uint64_t dp_float_mode;

static inline void dp_restore_float_mode(dp_float_mode mode) {
#if defined(__x86_64__)
    _mm_setcsr((unsigned)mode);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory");
#else
    (void)mode;
#endif
}

// Returns the caller's mode, which must be restored.
static inline dp_float_mode dp_flush_denormals(void) {
    dp_float_mode mode = 0;
#if defined(__x86_64__)
    enum { FLUSH_INPUTS = 1 << 6, FLUSH_RESULTS = 1 << 15 };
    mode = _mm_getcsr();
    dp_restore_float_mode(mode | FLUSH_INPUTS | FLUSH_RESULTS);
#elif defined(__aarch64__)
    enum { FLUSH = 1 << 24 };
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    dp_restore_float_mode(mode | FLUSH);
#endif
    return mode;
}
