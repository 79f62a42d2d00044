// The inside of a scope, for this folder alone.
#pragma once

#include "expr/node.h"

enum { DP_MAX_NAME_SIZE = 128, DP_MAX_COORDINATES = 10000 };

typedef enum {
    DP_NAME_COORDINATE,
    DP_NAME_VECTOR,
    DP_NAME_UNKNOWN,
    DP_NAME_INFERRED,
    DP_NAME_DEFINE,
    DP_NAME_FUNCTION,
} dp_name_kind;

typedef struct {
    char *body;
    dp_location where;
    bool in_progress;
    int parsed_with; // the number of names when it was parsed: a new name makes it stale
    dp_expr_list items;
    bool vector, test;
} dp_define;

typedef struct {
    char *text;
    dp_name_kind kind;
    int index, count; // among those of its kind; a vector's first axis and its length
    dp_define define;
} dp_name;

struct dp_scope {
    dp_graph *graph;
    int name_count, coordinate_count, space_dimension, unknown_count, inferred_count;
    dp_name *names;
    dp_index by_text;
};

// NULL if it is not declared.
dp_name *dp_scope_find(const dp_scope *scope, const char *text, int size);
// With its article: "an unknown".
const char *dp_name_kind_text(dp_name_kind kind);
