// libFuzzer harness for the table reader. The first byte chooses the wanted columns.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "store/table.h"

enum { CAPACITY = 7 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void read_all(dp_table *table, int count, int required, dp_error *error) {
    double rows[CAPACITY * 4];
    int64_t lines[CAPACITY], last = 0, read;
    do {
        read = dp_table_read(table, CAPACITY, rows, lines, error);
        for (int64_t row = 0; row < read; last = lines[row++])
            for (int k = 0; k < required; k++)
                if (!isfinite(rows[row * count + k]) || lines[row] <= last)
                    abort();
    } while (read == CAPACITY);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const names[] = {"x", "t", "T", "u"};
    if (size == 0)
        return 0;
    char path[] = "/tmp/daspinn-fuzz-XXXXXX";
    int file = mkstemp(path);
    if (file < 0 || write(file, data + 1, size - 1) != (ssize_t)(size - 1))
        abort();
    close(file);

    int count = 1 + data[0] % 4, required = 1 + data[0] / 4 % count;
    dp_error error = {0};
    dp_table *table = dp_table_open(path, names, count, required, &error);
    remove(path);
    if (table)
        read_all(table, count, required, &error);
    else if (error.status != DP_BAD_INPUT)
        abort();
    dp_table_close(table);
    return 0;
}
