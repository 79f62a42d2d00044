#include "store/table_lines.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

enum { CHUNK = 1 << 16 };

struct dp_lines {
    FILE *file;
    const char *path;
    dp_encoding encoding;
    int failure; // errno of a failed read
    bool ended, after_return;
    int64_t number;

    char raw[CHUNK];
    size_t raw_start, raw_end;
    char *text; // terminated at `end`
    size_t start, end, capacity;
    size_t last, mark;   // where the line last read starts, and the marked one
    int64_t mark_number; // 0 without a mark
    char terminator;     // what the zero after the line last read replaced, at `cut`
    size_t cut;
};

static void read_raw(dp_lines *lines) {
    size_t left = lines->raw_end - lines->raw_start;
    memmove(lines->raw, lines->raw + lines->raw_start, left);
    lines->raw_start = 0;
    lines->raw_end = left + fread(lines->raw + left, 1, CHUNK - left, lines->file);
    if (ferror(lines->file))
        lines->failure = errno ? errno : EIO;
}

dp_lines *dp_lines_open(FILE *file, const char *path) {
    dp_lines *lines = DP_NEW(dp_lines, 1);
    lines->file = file;
    lines->path = path;
    lines->text = DP_NEW(char, 1);
    read_raw(lines);
    lines->encoding = dp_detect_encoding(lines->raw, lines->raw_end, &lines->raw_start);
    return lines;
}

void dp_lines_close(dp_lines *lines) {
    if (!lines)
        return;
    fclose(lines->file);
    free(lines->text);
    free(lines);
}

bool dp_lines_peek(const dp_lines *lines, size_t offset, const char *bytes, size_t size) {
    return offset + size <= lines->raw_end && memcmp(lines->raw + offset, bytes, size) == 0;
}

static void decode_more(dp_lines *lines) {
    size_t spent = lines->mark_number ? lines->mark : lines->start;
    size_t left = lines->end - spent, size = lines->raw_end - lines->raw_start, used;
    memmove(lines->text, lines->text + spent, left);
    if (left + DP_DECODE_GROWTH * size + 1 > lines->capacity) {
        lines->capacity = 2 * left + DP_DECODE_GROWTH * size + 1;
        lines->text = dp_resize(lines->text, lines->capacity, 1);
    }
    lines->ended = lines->raw_end < CHUNK;
    lines->start -= spent;
    lines->mark = 0;
    lines->end = left + dp_decode(lines->encoding, lines->raw + lines->raw_start, size,
                                  lines->ended, lines->text + left, &used);
    lines->raw_start += used;
    if (!lines->ended)
        read_raw(lines);
    else if (lines->end > 0 && lines->text[lines->end - 1] == '\x1A') // DOS's end of file
        lines->end--;
    lines->text[lines->end] = '\0';
}

static void restore_terminator(dp_lines *lines) {
    if (lines->terminator)
        lines->text[lines->cut] = lines->terminator;
    lines->terminator = '\0';
}

bool dp_lines_next(dp_lines *lines, const char **line, dp_error *error) {
    restore_terminator(lines);
    dp_location where = dp_line_location(lines->path, lines->number + 1);
    for (;; decode_more(lines)) {
        if (lines->failure)
            return dp_fail(error, DP_BAD_INPUT, "%s: cannot read the table: %s", lines->path,
                           strerror(lines->failure));
        if (lines->after_return && lines->start < lines->end) {
            lines->start += lines->text[lines->start] == '\n';
            lines->after_return = false;
        }
        char *start = lines->text + lines->start;
        size_t length = strcspn(start, "\r\n");
        bool complete = lines->start + length < lines->end;
        if (complete && start[length] == '\0')
            return dp_fail_at(error, where,
                              "a zero byte: the file is damaged, or not text or HDF5");
        if (length > DP_LONGEST_LINE)
            return dp_fail_at(error, where, "the line is longer than %d MiB",
                              DP_LONGEST_LINE >> 20);
        if (lines->mark_number && lines->start - lines->mark > 4 * (size_t)DP_LONGEST_LINE)
            return dp_fail_at(error, where, "found no row of numbers up to this line");
        if (!complete && !lines->ended)
            continue;
        *line = complete || length > 0 ? start : NULL;
        lines->number += *line != NULL;
        lines->after_return = start[length] == '\r';
        lines->terminator = start[length];
        lines->last = lines->start;
        lines->cut = lines->start + length;
        lines->start += length + complete;
        start[length] = '\0';
        return true;
    }
}

void dp_lines_mark(dp_lines *lines) {
    lines->mark = lines->last;
    lines->mark_number = lines->number;
}

void dp_lines_rewind(dp_lines *lines) {
    restore_terminator(lines);
    lines->start = lines->mark;
    lines->number = lines->mark_number - 1;
    lines->mark_number = 0;
    lines->after_return = false;
}

int64_t dp_lines_number(const dp_lines *lines) {
    return lines->number;
}

dp_location dp_line_location(const char *path, int64_t number) {
    return (dp_location){.file = path, .line = number <= INT_MAX ? (int)number : 0};
}
