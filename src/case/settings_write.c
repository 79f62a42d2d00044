// Settings as nodes, with all the digits that they need to read back the same.
#include <inttypes.h>

#include "base/text.h"
#include "case/settings_table.h"

static const dp_location nowhere = {0};

// Takes over the text.
static dp_node *text_node(dp_tree *tree, char *text) {
    return dp_node_create_text(tree, dp_tree_keep(tree, text), nowhere);
}

static dp_node *number_node(dp_tree *tree, double value, const char *unit) {
    char digits[DP_NUMBER_SIZE];
    return text_node(tree, dp_format("%s%s", dp_format_number(value, digits), unit));
}

static dp_node *switch_node(dp_tree *tree, bool value) {
    dp_node *node = dp_node_create_text(tree, value ? "true" : "false", nowhere);
    node->verbatim = true;
    return node;
}

static dp_node *vector_node(dp_tree *tree, const double *values, int count) {
    dp_node *list = dp_node_create(tree, DP_NODE_LIST, nowhere);
    for (int i = 0; i < count; i++)
        dp_node_append(tree, list, NULL, number_node(tree, values[i], ""));
    return list;
}

static void put(dp_tree *tree, dp_node *map, const char *key, dp_node *value) {
    dp_node_append(tree, map, dp_node_create_text(tree, key, nowhere), value);
}

static dp_node *prior_node(dp_tree *tree, const dp_prior_settings *prior, int dimension) {
    if (prior->count == 0)
        return dp_node_create_text(tree, "normal", nowhere);
    dp_node *list = dp_node_create(tree, DP_NODE_LIST, nowhere);
    for (int k = 0; k < prior->count; k++) {
        dp_node *map = dp_node_create(tree, DP_NODE_MAP, nowhere);
        put(tree, map, "mean", vector_node(tree, prior->means + k * dimension, dimension));
        put(tree, map, "deviation",
            vector_node(tree, prior->deviations + k * dimension, dimension));
        put(tree, map, "weight", number_node(tree, prior->weights[k], ""));
        dp_node_append(tree, list, NULL, map);
    }
    return list;
}

static bool has_value(const dp_setting *setting, const void *member) {
    const double *real = member;
    switch (setting->type.kind) {
    case DP_SETTING_WHOLE: return dp_setting_admits(setting, (double)*(const int64_t *)member);
    case DP_SETTING_REAL:
    case DP_SETTING_POSITIVE:
    case DP_SETTING_DURATION: return dp_setting_admits(setting, *real);
    case DP_SETTING_RANGE: return real[0] < real[1];
    case DP_SETTING_PATH: return *(char *const *)member != NULL;
    default: return true;
    }
}

dp_node *dp_setting_value(dp_tree *tree, const dp_setting *setting, const dp_case *definition,
                          dp_path_renamer *rename, void *context) {
    const void *member = (const char *)&definition->settings + setting->offset;
    if (!has_value(setting, member))
        return dp_node_create(tree, DP_NODE_NULL, nowhere);
    switch (setting->type.kind) {
    case DP_SETTING_WHOLE: return text_node(tree, dp_format("%" PRId64, *(const int64_t *)member));
    case DP_SETTING_DURATION: return number_node(tree, *(const double *)member, "s");
    case DP_SETTING_SWITCH: return switch_node(tree, *(const bool *)member);
    case DP_SETTING_CHOICE:
        return dp_node_create_text(tree, setting->type.choices[*(const int *)member], nowhere);
    case DP_SETTING_RANGE: return vector_node(tree, member, 2);
    case DP_SETTING_PATH: {
        const char *path = *(char *const *)member;
        return text_node(tree, rename ? rename(context, path) : dp_format("%s", path));
    }
    case DP_SETTING_PRIOR: return prior_node(tree, member, definition->problem.domain.dimension);
    default: return number_node(tree, *(const double *)member, "");
    }
}
