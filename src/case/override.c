// Edits of a tree by dotted path, and `--set KEY=VALUE`.
#include <string.h>

#include "case/tree.h"

typedef struct {
    dp_tree *tree;
    const char *path;
    dp_node *value;
    dp_error *error;
} edit;

static bool is_index(const char *step) {
    return strlen(step) < 9 && step[strspn(step, "0123456789")] == '\0';
}

// A copy of `node` whose element `at` is `item`: added if `at` is the count, and removed if NULL.
static dp_node *copy_with(dp_tree *tree, const dp_node *node, int at, dp_node *key, dp_node *item) {
    dp_node *copy = dp_node_create(tree, node->kind, node->where);
    copy->aliased = node->aliased;
    for (int i = 0; i < DP_MAX(node->count, at + 1); i++) {
        if (i != at)
            dp_node_append(tree, copy, key ? node->keys[i] : NULL, node->items[i]);
        else if (item)
            dp_node_append(tree, copy, key, item);
    }
    return copy;
}

// What `step` selects from: a missing node is created, and a single item stands for a list of one.
static const dp_node *container(const edit *e, const dp_node *node, const char *step) {
    bool missing = !node || node->kind == DP_NODE_NULL;
    if (!missing && (node->kind == DP_NODE_LIST || !is_index(step)))
        return node;
    dp_node *made = dp_node_create(e->tree, is_index(step) ? DP_NODE_LIST : DP_NODE_MAP,
                                   missing ? e->value->where : node->where);
    if (!missing)
        dp_node_append(e->tree, made, NULL, (dp_node *)node);
    return made;
}

// The position that `step` selects, which is the count for a new element; -1 on error.
static int position(const edit *e, const dp_node *node, const char *step, const char *rest) {
    int parent_length = DP_MAX((int)(rest - e->path) - 1, 0);
    if (node->kind == DP_NODE_MAP) {
        int at = dp_node_find(node, step);
        return at < 0 ? node->count : at;
    }
    if (node->kind != DP_NODE_LIST)
        dp_fail_at(e->error, e->value->where, "'%.*s' is one value, and has no key '%s'",
                   parent_length, e->path, step);
    else if (!is_index(step) || strtol(step, NULL, 10) > node->count)
        dp_fail_at(e->error, e->value->where,
                   "'%.*s' is a list of %d, counted from 0, and has no element '%s'", parent_length,
                   e->path, node->count, step);
    else
        return (int)strtol(step, NULL, 10);
    return -1;
}

static dp_node *replace(const edit *e, const dp_node *node, const char *rest, int depth) {
    size_t length = strcspn(rest, ".");
    if (length == 0 || depth >= DP_MAX_CASE_DEPTH) {
        dp_fail_at(e->error, e->value->where, "the key must be a path such as network.width");
        return NULL;
    }
    const char *step = dp_tree_keep(e->tree, dp_format("%.*s", (int)length, rest));
    if (depth > 0)
        node = container(e, node, step);
    int at = position(e, node, step, rest);
    if (at < 0)
        return NULL;

    bool exists = at < node->count, last = rest[length] == '\0';
    dp_node *key = NULL, *item = e->value;
    if (node->kind == DP_NODE_MAP)
        key =
            exists && !last ? node->keys[at] : dp_node_create_text(e->tree, step, e->value->where);
    if (!last) {
        item = replace(e, exists ? node->items[at] : NULL, rest + length + 1, depth + 1);
        if (!item)
            return NULL;
    } else if (exists && item->kind == DP_NODE_NULL) {
        item = NULL;
    }
    return copy_with(e->tree, node, at, key, item);
}

dp_node *dp_tree_with(dp_tree *tree, const dp_node *root, const char *path, dp_node *value,
                      dp_error *error) {
    return replace(&(edit){tree, path, value, error}, root, path, 0);
}

// Drops blanks, and reads conditions[0] as conditions.0.
static char *dotted_path(const char *start, const char *end) {
    char *path = DP_NEW(char, end - start + 1), *out = path;
    for (const char *c = start; c < end; c++)
        if (*c != ']' && *c != ' ')
            *out++ = *c == '[' ? '.' : *c;
    return path;
}

// The errors are measured on a file, or else a grid, or else random points. Choosing one of these
// switches off the ones that would win over it, or be left unused.
static void drop_other_validation(dp_tree *tree, const char *path, const dp_node *value) {
    bool file = strcmp(path, "validation.file") == 0, grid = strcmp(path, "validation.grid") == 0;
    if (!(file || grid || strcmp(path, "validation.points") == 0) || value->kind != DP_NODE_TEXT ||
        (!file && value->text[strspn(value->text, "0.")] == '\0'))
        return;
    dp_error unused; // the section is a mapping, since it has just taken a key
    if (!file)
        tree->root = dp_tree_with(tree, tree->root, "validation.file",
                                  dp_node_create(tree, DP_NODE_NULL, value->where), &unused);
    if (!grid)
        tree->root = dp_tree_with(tree, tree->root, "validation.grid",
                                  dp_node_create_text(tree, "0", value->where), &unused);
}

bool dp_tree_override(dp_tree *tree, const char *assignment, dp_error *error) {
    const char *flag = dp_tree_keep(tree, dp_format("--set %.200s", assignment));
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return dp_fail_at(error, (dp_location){flag, 0, 0},
                          "write KEY=VALUE, such as network.width=64");
    const char *path = dp_tree_keep(tree, dotted_path(assignment, equals));
    dp_node *value = dp_yaml_read(tree, flag, false, equals + 1, strlen(equals + 1), error);
    dp_node *root = value ? dp_tree_with(tree, tree->root, path, value, error) : NULL;
    if (!root)
        return false;
    tree->root = root;
    drop_other_validation(tree, path, value);
    return true;
}
