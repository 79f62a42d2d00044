// What concerns the whole process, and no handle.
#include <daspinn/daspinn.h>

#include "base/memory.h"
#include "kernel/kernel.h"
#include "parallel/runtime.h"
#include "store/h5_version.h"

// Only the builds of OpenBLAS that keep a pool of threads have this.
int blas_thread_shutdown_(void) __attribute__((weak));

const char *daspinn_version(void) {
    return DP_VERSION;
}

void daspinn_print_versions(FILE *out) {
    char *mpi = dp_mpi_description(), *hdf5 = dp_h5_version();
    fprintf(out, "daspinn %s\nMPI:    %s\nHDF5:   %s\nBLAS:   %s\nkernel: %s\n", DP_VERSION, mpi,
            hdf5, dp_blas_description(), dp_kernel_name(dp_kernel_best()));
    free(mpi);
    free(hdf5);
}

void daspinn_use_one_blas_thread(void) {
    dp_blas_use_one_thread();
    // The pool started when the library was loaded, and its idle threads spin.
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}
