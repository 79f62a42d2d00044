#include "store/h5_version.h"

#include <hdf5.h>

#include "base/memory.h"

char *dp_h5_version(void) {
    unsigned major = 0, minor = 0, release = 0;
    H5get_libversion(&major, &minor, &release);
    return dp_format("%u.%u.%u", major, minor, release);
}
