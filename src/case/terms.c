// `equations` and `conditions`, as terms of the loss.
#include "case/problem_reader.h"

// The key that tells a condition's kind comes first.
static const char *const placed_keys[] = {"at", "equations", "where", "weight", NULL};
static const char *const periodic_keys[] = {"periodic", "weight", NULL};
static const char *const data_keys[] = {"data", "weight", NULL};

static bool check_condition_keys(const dp_reader *in, const dp_node *node) {
    static const char *const all_keys[] = {"at",       "equations", "where", "weight",
                                           "periodic", "data",      NULL};
    static const char *const *const kinds[] = {placed_keys, periodic_keys, data_keys};
    if (node->kind != DP_NODE_MAP)
        return dp_fail_expected(in, node, "a condition", "like {at: boundary, equations: u = 0}");
    if (!dp_check_keys(in, node, "a condition", all_keys))
        return false;
    for (int k = 0; k < DP_LENGTH(kinds); k++) {
        if (!dp_node_get(node, kinds[k][0]))
            continue;
        for (int i = 0; i < node->count; i++) {
            const char *const *key = kinds[k];
            while (*key && dp_node_find(node, *key) != i)
                key++;
            if (!*key)
                return dp_fail_at(in->error, node->keys[i]->where,
                                  "a condition with '%s' takes no '%s'; each condition of a list "
                                  "starts with its own '-'",
                                  kinds[k][0], node->keys[i]->text);
        }
        return true;
    }
    return dp_fail_at(in->error, node->where, "a condition needs 'at', 'periodic' or 'data'");
}

static bool mark_periodic(const dp_problem_reader *r, const dp_node *name) {
    dp_domain *domain = &r->problem->domain;
    dp_axes axes;
    if (!dp_read_axes(r, name, &axes))
        return false;
    if (axes.first >= domain->space_dimension && axes.first != domain->time_axis)
        return dp_fail_at(r->in.error, name->where,
                          "'%s' is a parameter, which has no boundary to be periodic across",
                          name->text);
    for (int i = 0; i < axes.count; i++)
        domain->periodic[axes.first + i] = true;
    return true;
}

bool dp_read_periodic(const dp_problem_reader *r) {
    const dp_node *conditions = dp_node_get(r->node, "conditions");
    if (dp_node_length(conditions) > DP_MAX_CASE_ITEMS)
        return dp_fail_at(r->in.error, conditions->where, "more conditions than the limit of %d",
                          DP_MAX_CASE_ITEMS);
    for (int i = 0; i < dp_node_length(conditions); i++) {
        const dp_node *node = dp_node_element(conditions, i);
        if (!check_condition_keys(&r->in, node))
            return false;
        const dp_node *names = dp_node_get(node, "periodic");
        for (int k = 0; k < dp_node_length(names); k++)
            if (!mark_periodic(r, dp_node_element(names, k)))
                return false;
    }
    return true;
}

static void add_residual(dp_term *term, dp_expr residual, dp_location where) {
    size_t count = (size_t)++term->residuals.count;
    term->residuals.items = dp_resize(term->residuals.items, count, sizeof residual);
    term->residual_locations = dp_resize(term->residual_locations, count, sizeof where);
    term->residuals.items[count - 1] = residual;
    term->residual_locations[count - 1] = where;
}

static bool read_equation(const dp_reader *in, const dp_node *node, unsigned allowed,
                          dp_term *term) {
    if (node->kind != DP_NODE_TEXT)
        return dp_fail_expected(in, node, "an equation", "text such as u = 0");
    dp_expr_list residuals;
    if (!dp_parse_equation(in->scope, dp_tree_source(in->tree, node), allowed, &residuals,
                           in->error))
        return false;
    // An element of a vector equation may well be 0 = 0.
    int before = term->residuals.count;
    bool solvable = true;
    for (int i = 0; i < residuals.count; i++) {
        double value;
        if (dp_expr_dependence(in->graph, residuals.items[i]) & DP_TRAINED)
            add_residual(term, residuals.items[i], node->where);
        else if (!dp_expr_is_number(in->graph, residuals.items[i], &value) || value != 0)
            solvable = false;
    }
    free(residuals.items);
    if (term->residuals.count == before)
        return dp_fail_at(in->error, node->where, "this equation has no unknown, or it cancels");
    return solvable ||
           dp_fail_at(in->error, node->where, "an element of this vector equation has no unknown");
}

static bool read_equations(const dp_reader *in, const dp_node *node, unsigned allowed,
                           dp_term *term) {
    if (dp_node_length(node) == 0)
        return dp_fail_expected(in, node, "'equations'", "one equation or more");
    for (int i = 0; i < dp_node_length(node); i++)
        if (!read_equation(in, dp_node_element(node, i), allowed, term))
            return false;
    for (int i = 0; i < term->residuals.count; i++)
        if (dp_expr_dependence(in->graph, term->residuals.items[i]) & DP_FIELD)
            return true;
    return dp_fail_at(in->error, node->where, "these equations have no unknown, only constants");
}

static dp_term *add_term(dp_problem *problem, dp_term_kind kind, int position, dp_location where) {
    dp_term *term = &problem->terms[problem->term_count++];
    *term = (dp_term){.kind = kind, .location = where, .weight = 1, .where = DP_NO_EXPR};
    term->name = position > 0 ? dp_format("condition_%d", position) : dp_format("interior");
    return term;
}

static bool read_placed(const dp_problem_reader *r, const dp_node *node, dp_term *term) {
    const dp_node *equations = dp_require(&r->in, node, "a condition with 'at'", "equations");
    const dp_node *where = dp_node_get(node, "where");
    term->place = equations ? dp_read_place(r, dp_node_get(node, "at")) : NULL;
    if (!term->place)
        return false;
    unsigned allowed = dp_place_has_normal(term->place) ? DP_ALLOW_BOUNDARY : DP_ALLOW_INTERIOR;
    return read_equations(&r->in, equations, allowed, term) &&
           (!where || dp_read_where(r, where, term));
}

static bool read_data(const dp_problem_reader *r, const dp_node *path, dp_term *term) {
    dp_graph *graph = r->problem->graph;
    for (int k = 0; k < r->problem->unknown_count; k++) {
        dp_expr field = dp_expr_symbol(graph, (dp_symbol){.kind = DP_FIELD, .index = k});
        dp_expr measured = dp_expr_symbol(graph, (dp_symbol){.kind = DP_COLUMN, .index = 2 * k});
        dp_expr present = dp_expr_symbol(graph, (dp_symbol){.kind = DP_COLUMN, .index = 2 * k + 1});
        add_residual(term,
                     dp_expr_multiply(graph, present, dp_expr_subtract(graph, field, measured)),
                     path->where);
    }
    term->data_path = dp_read_path(&r->in, path, "'data'");
    return term->data_path != NULL;
}

static bool read_condition(const dp_problem_reader *r, const dp_node *node, int position) {
    const dp_node *data = dp_node_get(node, "data"), *weight_node = dp_node_get(node, "weight");
    double weight = 1;
    if (weight_node && !dp_read_positive(&r->in, weight_node, "the weight", &weight))
        return false;
    if (dp_node_get(node, "periodic"))
        return true;
    dp_term *term =
        add_term(r->problem, data ? DP_TERM_DATA : DP_TERM_BOUNDARY, position, node->where);
    term->weight = weight;
    return data ? read_data(r, data, term) : read_placed(r, node, term);
}

bool dp_read_terms(const dp_problem_reader *r) {
    const dp_node *equations = dp_require(&r->in, r->node, "the problem", "equations");
    const dp_node *conditions = dp_node_get(r->node, "conditions");
    if (!equations)
        return false;
    r->problem->terms = DP_NEW(dp_term, 1 + dp_node_length(conditions));
    dp_term *interior = add_term(r->problem, DP_TERM_INTERIOR, 0, equations->where);
    if (!read_equations(&r->in, equations, DP_ALLOW_INTERIOR, interior))
        return false;
    for (int i = 0; i < dp_node_length(conditions); i++)
        if (!read_condition(r, dp_node_element(conditions, i), i + 1))
            return false;
    return true;
}
