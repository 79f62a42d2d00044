// Typed values from nodes, with errors that say what was expected. `what` names a value in
// messages.
#pragma once

#include "case/tree.h"

typedef struct {
    dp_tree *tree;
    dp_graph *graph;
    dp_scope *scope;
    const char *directory; // that relative paths start from
    dp_error *error;
} dp_reader;

// "`what` must be `expected`, not ...". Returns false.
bool dp_fail_expected(const dp_reader *in, const dp_node *node, const char *what,
                      const char *expected);
// "unknown `kind` ...", with the nearest of `names`, or else a list of them. Returns false.
bool dp_fail_unknown(const dp_reader *in, dp_location where, const char *kind, const char *word,
                     const char *const *names, int count);

// That the node is a mapping with no key outside `keys`, a list that ends in NULL.
bool dp_check_keys(const dp_reader *in, const dp_node *node, const char *what,
                   const char *const *keys);
// NULL, with an error, if the key is missing.
const dp_node *dp_require(const dp_reader *in, const dp_node *map, const char *what,
                          const char *key);

bool dp_read_source(const dp_reader *in, const dp_node *node, const char *what, dp_source *source);
// These take constant expressions.
bool dp_read_constant(const dp_reader *in, const dp_node *node, const char *what, double *value);
bool dp_read_positive(const dp_reader *in, const dp_node *node, const char *what, double *value);
bool dp_read_range(const dp_reader *in, const dp_node *node, const char *what, double range[2]);
// If `spread`, one number may stand for all `count`.
bool dp_read_vector(const dp_reader *in, const dp_node *node, const char *what, int count,
                    bool spread, double *values);

// A path to open, which the caller frees; NULL on error.
char *dp_read_path(const dp_reader *in, const dp_node *node, const char *what);
