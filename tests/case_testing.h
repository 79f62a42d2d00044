// Cases from strings and files, and checks of their errors.
#pragma once

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "case/case.h"
#include "testing.h"

// Five lines, so that what a test adds starts on line 6.
#define ROD                                                                                        \
    "problem:\n"                                                                                   \
    "  space: {x: [0, 1]}\n"                                                                       \
    "  unknowns: [u]\n"                                                                            \
    "  equations: u_xx = 1\n"                                                                      \
    "  conditions: [{at: boundary, equations: u = 0}]\n"

#define SET(...) ((const char *const[]){__VA_ARGS__, NULL})

// `overrides` is NULL or ends in NULL.
static inline dp_case *try_case(const char *bytes, size_t size, const char *const *overrides,
                                dp_error *error) {
    dp_case_source source = {
        .name = "c.yaml", .directory = ".", .bytes = bytes, .size = size, .overrides = overrides};
    while (overrides && overrides[source.override_count])
        source.override_count++;
    return dp_case_parse(&source, error);
}

static inline dp_case *case_of(const char *text, const char *const *overrides) {
    dp_error error;
    dp_case *definition = try_case(text, strlen(text), overrides, &error);
    if (!definition) {
        fail_msg("%s\nin\n%s", error.message, text);
        abort(); // cmocka does not declare that it never returns
    }
    return definition;
}

static inline char *resolved_text(const char *text, const char *const *overrides) {
    dp_case *definition = case_of(text, overrides);
    char *resolved = dp_case_text(definition, NULL, NULL);
    dp_case_destroy(definition);
    return resolved;
}

// The message must start with `place` and hold `cause`.
static inline void assert_refused(const char *text, const char *const *overrides, const char *place,
                                  const char *cause) {
    dp_error error = {0};
    dp_case *definition = try_case(text, strlen(text), overrides, &error);
    dp_case_destroy(definition);
    if (definition || error.status != DP_BAD_INPUT ||
        strncmp(error.message, place, strlen(place)) != 0 || !strstr(error.message, cause))
        fail_msg("expected \"%s ... %s\", got \"%s\" from\n%.500s", place, cause, error.message,
                 text);
}

// The caller frees it.
static inline char *text_of_file(const char *path) {
    enum { CAPACITY = 1 << 16 };
    char *text = DP_NEW(char, CAPACITY);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    assert_in_range(fread(text, 1, CAPACITY - 1, file), 1, CAPACITY - 2);
    fclose(file);
    return text;
}
