// The lines of a text file in any encoding, as UTF-8, in bounded memory. It never seeks.
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

enum { DP_LONGEST_LINE = 1 << 22 };

typedef struct dp_lines dp_lines;

// Takes over the file, and borrows the path for messages.
dp_lines *dp_lines_open(FILE *file, const char *path);
void dp_lines_close(dp_lines *lines);
// Before the first line is read: whether the file holds these bytes, within its first few thousand.
bool dp_lines_peek(const dp_lines *lines, size_t offset, const char *bytes, size_t size);

// Sets `line` to the next one without its end, valid until the next call, or to NULL after the
// last.
bool dp_lines_next(dp_lines *lines, const char **line, dp_error *error);
// Marks the line last read. After a rewind it is the next again; the text since is kept till then.
void dp_lines_mark(dp_lines *lines);
void dp_lines_rewind(dp_lines *lines);
// Of the line last read, from 1.
int64_t dp_lines_number(const dp_lines *lines);
dp_location dp_line_location(const char *path, int64_t number);
