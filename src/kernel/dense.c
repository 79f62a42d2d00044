#include <cblas.h>

#include "kernel/kernel.h"

// LAPACK's, which OpenBLAS includes. The last argument is Fortran's hidden length of `triangle`.
void dpotrf_(const char *triangle, const blasint *n, double *matrix, const blasint *stride,
             blasint *info, size_t length);

const char *dp_blas_description(void) {
    return openblas_get_config();
}

void dp_blas_use_one_thread(void) {
    openblas_set_num_threads(1);
}

void dp_gram_update(dp_kernel_kind kind, int n, int row_count, const double *rows, size_t stride,
                    bool accumulate, double *gram) {
    (void)kind;
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, row_count, 1, rows, (blasint)stride,
                accumulate, gram, n);
}

bool dp_cholesky_factor(dp_kernel_kind kind, int n, double *matrix) {
    (void)kind;
    blasint order = n, info = 0;
    dpotrf_("U", &order, matrix, &order, &info, 1);
    return info == 0;
}

void dp_cholesky_solve(int n, const double *factor, double *vector) {
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, factor, n, vector, 1);
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, n, factor, n, vector, 1);
}
