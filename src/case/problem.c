// The `problem` section: its names, the order in which its parts are read, and the last checks.
#include <string.h>

#include "case/problem_reader.h"
#include "expr/calculus.h"

const char *const dp_problem_keys[] = {"space",     "time",       "parameters", "shapes",
                                       "region",    "unknowns",   "infer",      "define",
                                       "equations", "conditions", "exact",      NULL};

bool dp_read_section(const dp_problem_reader *r, const char *key, const char *example, int most,
                     const dp_node **section) {
    const dp_node *node = *section = dp_node_get(r->node, key);
    if (node && node->kind != DP_NODE_MAP) {
        char what[32], expected[96];
        snprintf(what, sizeof what, "'%s'", key);
        snprintf(expected, sizeof expected, "a mapping such as %s", example);
        return dp_fail_expected(&r->in, node, what, expected);
    }
    if (node && node->count > most)
        return dp_fail_at(r->in.error, node->where, "'%s' has more keys than the limit of %d", key,
                          most);
    return true;
}

static bool declare_define(const dp_reader *in, const dp_node *key, const dp_node *body) {
    for (int i = 0; i < DP_MAX(dp_node_length(body), 1); i++) {
        const dp_node *element = body->count > 0 ? dp_node_element(body, i) : body;
        if (element->kind != DP_NODE_TEXT)
            return dp_fail_expected(in, element, "a define", "an expression, or a list of them");
    }
    return dp_scope_add_define(in->scope, key->text, key->where, dp_tree_source(in->tree, body),
                               in->error);
}

static bool declare_defines(const dp_problem_reader *r) {
    const dp_node *section;
    if (!dp_read_section(r, "define", "{nu: 0.01}", DP_MAX_CASE_NAMES, &section))
        return false;
    for (int i = 0; section && i < section->count; i++)
        if (!declare_define(&r->in, section->keys[i], section->items[i]))
            return false;
    return true;
}

static bool declare_unknowns(const dp_problem_reader *r) {
    const dp_reader *in = &r->in;
    const dp_node *list = dp_require(in, r->node, "the problem", "unknowns");
    if (!list)
        return false;
    int count = dp_node_length(list);
    if (count == 0)
        return dp_fail_expected(in, list, "'unknowns'", "one name or more");
    if (count > DP_MAX_CASE_UNKNOWNS)
        return dp_fail_at(in->error, list->where, "more unknowns than the limit of %d",
                          DP_MAX_CASE_UNKNOWNS);
    dp_problem *problem = r->problem;
    problem->unknown_names = DP_NEW(char *, count);
    for (int i = 0; i < count; i++) {
        const dp_node *name = dp_node_element(list, i);
        if (name->kind != DP_NODE_TEXT || strchr(name->text, ','))
            return dp_fail_expected(in, name, "'unknowns'", "a list of names such as [u, v]");
        if (!dp_scope_add_unknown(in->scope, name->text, name->where, in->error))
            return false;
        problem->unknown_names[problem->unknown_count++] = dp_format("%s", name->text);
    }
    return true;
}

static bool read_inferred(const dp_problem_reader *r) {
    const dp_node *section;
    if (!dp_read_section(r, "infer", "{k: 0.5}, with first guesses", DP_MAX_CASE_ITEMS, &section))
        return false;
    int count = section ? section->count : 0;
    dp_problem *problem = r->problem;
    problem->inferred_names = DP_NEW(char *, count);
    problem->inferred_guesses = DP_NEW(double, count);
    for (int i = 0; i < count; i++) {
        const dp_node *key = section->keys[i];
        if (!dp_scope_add_inferred(r->in.scope, key->text, key->where, r->in.error))
            return false;
        problem->inferred_names[problem->inferred_count++] = dp_format("%s", key->text);
    }
    for (int i = 0; i < count; i++)
        if (!dp_read_constant(&r->in, section->items[i], "a first guess",
                              &problem->inferred_guesses[i]))
            return false;
    return true;
}

static bool read_solution(const dp_problem_reader *r, const dp_node *node, int unknown) {
    dp_source source;
    r->problem->exact_locations[unknown] = node->where;
    return dp_read_source(&r->in, node, "an exact solution", &source) &&
           dp_parse_scalar(r->in.scope, source, DP_ALLOW_COORDINATES, &r->problem->exact[unknown],
                           r->in.error);
}

static bool read_exact(const dp_problem_reader *r) {
    dp_problem *problem = r->problem;
    int count = problem->unknown_count;
    problem->exact = DP_NEW(dp_expr, count);
    problem->exact_locations = DP_NEW(dp_location, count);
    for (int k = 0; k < count; k++)
        problem->exact[k] = DP_NO_EXPR;
    const dp_node *section = dp_node_get(r->node, "exact");
    if (section && section->kind == DP_NODE_TEXT && count == 1)
        return read_solution(r, section, 0);
    if (!dp_read_section(r, "exact", "{u: sin(x)}", DP_MAX_CASE_UNKNOWNS, &section))
        return false;
    for (int i = 0; section && i < section->count; i++) {
        const dp_node *key = section->keys[i];
        int k = 0;
        while (k < count && strcmp(problem->unknown_names[k], key->text) != 0)
            k++;
        if (k == count)
            return dp_fail_unknown(&r->in, key->where, "field", key->text,
                                   (const char *const *)problem->unknown_names, count);
        if (!read_solution(r, section->items[i], k))
            return false;
    }
    return true;
}

// The first of `count` symbols of a kind that the first `terms` terms never use; -1 if none.
static int first_unused(const dp_problem *problem, int terms, dp_symbol_kind kind, int count) {
    bool *used = DP_NEW(bool, count);
    for (int t = 0; t < terms; t++) {
        dp_expr_list symbols = dp_expr_symbols(problem->graph, problem->terms[t].residuals, kind);
        for (int i = 0; i < symbols.count; i++) {
            dp_symbol symbol;
            if (dp_expr_is_symbol(problem->graph, symbols.items[i], &symbol))
                used[symbol.index] = true;
        }
        free(symbols.items);
    }
    int index = 0;
    while (index < count && used[index])
        index++;
    free(used);
    return index < count ? index : -1;
}

// A condition alone cannot determine a field inside the region, but it can a constant.
static bool check_all_used(const dp_problem_reader *r) {
    const dp_problem *problem = r->problem;
    int k = first_unused(problem, 1, DP_FIELD, problem->unknown_count);
    if (k >= 0)
        return dp_fail_at(r->in.error, dp_node_element(dp_node_get(r->node, "unknowns"), k)->where,
                          "the unknown '%s' appears in no equation under 'equations'",
                          problem->unknown_names[k]);
    k = first_unused(problem, problem->term_count, DP_INFERRED, problem->inferred_count);
    if (k >= 0)
        return dp_fail_at(r->in.error, dp_node_get(r->node, "infer")->keys[k]->where,
                          "the inferred constant '%s' appears in no equation",
                          problem->inferred_names[k]);
    return true;
}

bool dp_problem_read(const dp_reader *in, const dp_node *node, dp_problem *problem) {
    dp_problem_reader r = {.in = *in, .node = node, .problem = problem};
    // Defines come first, since any number may use them, even a vector's `dim`.
    bool valid = dp_check_keys(in, node, "'problem'", dp_problem_keys) && declare_defines(&r) &&
                 dp_declare_coordinates(&r) && declare_unknowns(&r) && read_inferred(&r) &&
                 dp_scope_check_defines(in->scope, in->error) && dp_read_ranges(&r) &&
                 dp_read_periodic(&r) && dp_read_shapes(&r) && dp_read_region(&r) &&
                 dp_read_terms(&r) && read_exact(&r) && check_all_used(&r);
    for (int i = 0; r.shapes && i < r.shape_nodes->count; i++)
        dp_shape_destroy(r.shapes[i]);
    free(r.shapes);
    free(r.groups);
    return valid;
}

static void free_names(char **names, int count) {
    for (int i = 0; i < count; i++)
        free(names[i]);
    free(names);
}

void dp_problem_release(dp_problem *problem) {
    for (int t = 0; t < problem->term_count; t++) {
        dp_term *term = &problem->terms[t];
        free(term->name);
        free(term->residuals.items);
        free(term->residual_locations);
        dp_place_destroy(term->place);
        free(term->data_path);
    }
    free(problem->terms);
    free_names(problem->coordinate_names, problem->domain.dimension);
    free_names(problem->unknown_names, problem->unknown_count);
    free_names(problem->inferred_names, problem->inferred_count);
    free(problem->exact);
    free(problem->exact_locations);
    free(problem->inferred_guesses);
    dp_domain_release(&problem->domain);
}
