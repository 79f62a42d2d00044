#pragma once

// The version of the HDF5 library in this process, such as "1.10.8"; the caller frees it.
char *dp_h5_version(void);
