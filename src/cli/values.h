// The values of options.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// A whole number that is not negative: 50000, 50_000 or 5e4.
bool cli_parse_count(const char *text, int64_t *count);
// A positive time: 90, 90s, 1.5m, 2h, HH:MM:SS, or D-HH:MM:SS as Slurm prints it.
bool cli_parse_duration(const char *text, double *seconds);
