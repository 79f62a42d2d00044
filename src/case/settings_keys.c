// Keys that are no settings, with the nearest that is.
#include <string.h>

#include "base/text.h"
#include "case/problem_reader.h"
#include "case/settings_table.h"

enum { MOST_NAMES = 8 * sizeof(((dp_settings *)0)->given) + 1 };

typedef struct {
    const char *names[MOST_NAMES];
    int count;
} name_list;

static bool contains(const name_list *list, const char *name) {
    for (int i = 0; i < list->count; i++)
        if (strcmp(list->names[i], name) == 0)
            return true;
    return false;
}

static name_list keys_of_section(const char *section) {
    name_list list = {0};
    size_t length = strlen(section);
    for (int i = 0; i < dp_setting_count; i++) {
        const char *key = dp_setting_table[i].key;
        if (strncmp(key, section, length) == 0 && key[length] == '.')
            list.names[list.count++] = key + length + 1;
    }
    return list;
}

static name_list keys_of_root(dp_tree *tree) {
    name_list list = {{"problem"}, 1};
    for (int i = 0; i < dp_setting_count; i++) {
        const char *key = dp_setting_table[i].key;
        const char *name = dp_tree_keep(tree, dp_format("%.*s", (int)strcspn(key, "."), key));
        if (!contains(&list, name))
            list.names[list.count++] = name;
    }
    return list;
}

// A key that is right elsewhere says more than one that is spelt alike.
static bool fail_on_key(const dp_reader *in, const dp_node *key, const name_list *known) {
    for (int i = 0; i < dp_setting_count; i++) {
        const char *path = dp_setting_table[i].key, *dot = strchr(path, '.');
        if (dot && strcmp(path, key->text) == 0)
            return dp_fail_at(in->error, key->where,
                              "unknown key '%s': in a file, write it as %.*s: {%s: ...}", path,
                              (int)(dot - path), path, dot + 1);
        if (strcmp(dot ? dot + 1 : path, key->text) == 0)
            return dp_fail_at(in->error, key->where, "unknown key '%s' here (did you mean %s'%s'?)",
                              key->text, dot ? "" : "the top-level ", path);
    }
    for (const char *const *name = dp_problem_keys; *name; name++)
        if (strcmp(*name, key->text) == 0)
            return dp_fail_at(in->error, key->where,
                              "unknown key '%s' here (did you mean 'problem.%s'?)", *name, *name);
    return dp_fail_unknown(in, key->where, "key", key->text, known->names, known->count);
}

static bool is_aliased_within(const dp_node *node) {
    for (int i = 0; i < node->count; i++)
        if (is_aliased_within(node->items[i]))
            return true;
    return node->aliased;
}

// A key that only gives anchors a home, as long as it is no misspelt section.
static bool holds_anchors(const dp_node *key, const dp_node *value, const name_list *known) {
    return strncmp(key->text, "x-", 2) == 0 ||
           (is_aliased_within(value) && !dp_nearest_name(key->text, known->names, known->count));
}

static bool check_section(const dp_reader *in, const char *name, const dp_node *section) {
    name_list known = keys_of_section(name);
    if (known.count == 0 || section->kind == DP_NODE_NULL)
        return true;
    if (section->kind != DP_NODE_MAP)
        return dp_check_keys(in, section, name, known.names);
    for (int i = 0; i < section->count; i++)
        if (!contains(&known, section->keys[i]->text))
            return fail_on_key(in, section->keys[i], &known);
    return true;
}

bool dp_settings_check_keys(const dp_reader *in, const dp_node *root) {
    name_list known = keys_of_root(in->tree);
    for (int i = 0; i < root->count; i++) {
        const dp_node *key = root->keys[i], *value = root->items[i];
        if (!contains(&known, key->text) && !holds_anchors(key, value, &known))
            return fail_on_key(in, key, &known);
        if (!check_section(in, key->text, value))
            return false;
    }
    return true;
}
