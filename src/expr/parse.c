// The parser's entry points, and the limits that hold for each.
#include "base/memory.h"
#include "expr/parser.h"

enum { MAX_NEW_NODES = 1000000, MAX_NODES = 4000000, MAX_STEPS = 20000000 };

typedef enum { COMPONENTS, SCALAR, EQUATION, TEST } form;

static dp_parser open_parser(dp_scope *scope, dp_source source, unsigned allowed,
                             dp_expr_list *pool, dp_error *error) {
    dp_graph *graph = scope->graph;
    graph->node_limit = DP_MIN(graph->node_count + MAX_NEW_NODES, MAX_NODES);
    graph->step_limit = graph->steps + MAX_STEPS;
    return (dp_parser){scope, graph, source, allowed, error, .pool = pool};
}

static void close_parser(dp_parser *parser) {
    dp_graph_lift_limits(parser->graph);
    free(parser->pool->items);
}

static bool check_finite(dp_parser *parser, dp_value value) {
    for (int i = 0; i < value.count; i++)
        if (parser->graph->nodes[dp_value_element(parser, value, i)].undefined)
            return DP_REFUSE(parser, value.text,
                             "this is not finite: look for a division by zero, an overflow, or a "
                             "root or logarithm of a negative number");
    return true;
}

// `velocity = 0` means every element, but `u_t = grad(u)` is a slip.
static bool check_sides(dp_parser *parser, dp_value single, dp_value other) {
    if (single.vector || other.count < 2 ||
        !(dp_expr_dependence(parser->graph, dp_value_element(parser, single, 0)) & DP_FIELD))
        return true;
    return DP_REFUSE(parser, other.text,
                     "this side is a vector of %d, but the other is a number; use sum, dot or div, "
                     "or write the other side as a vector too",
                     other.count);
}

static bool read_equation(dp_parser *parser, dp_value *residuals) {
    dp_value left, right;
    if (!dp_read_until(parser, '=', &left))
        return false;
    const char *at = parser->token.text;
    dp_parser_advance(parser);
    return dp_read_until(parser, DP_TOKEN_END, &right) && check_finite(parser, left) &&
           check_finite(parser, right) && check_sides(parser, left, right) &&
           check_sides(parser, right, left) &&
           dp_value_combine(parser, DP_OP_SUBTRACT, left, right, at, residuals);
}

static bool read_form(dp_parser *parser, form wanted, dp_value *value) {
    if (wanted == EQUATION)
        return read_equation(parser, value);
    return dp_read_until(parser, DP_TOKEN_END, value) &&
           (wanted == TEST ? dp_require_test : dp_require_numeric)(parser, *value) &&
           (wanted == COMPONENTS || dp_require_single(parser, *value)) &&
           check_finite(parser, *value);
}

static bool parse_list(dp_scope *scope, dp_source source, unsigned allowed, form wanted,
                       dp_expr_list *list, dp_error *error) {
    dp_expr_list pool = {0};
    dp_parser parser = open_parser(scope, source, allowed, &pool, error);
    dp_value value;
    bool ok = dp_parser_begin(&parser) && read_form(&parser, wanted, &value);
    *list = ok ? dp_value_copy(&parser, value) : (dp_expr_list){0};
    close_parser(&parser);
    return ok;
}

static bool parse_single(dp_scope *scope, dp_source source, unsigned allowed, form wanted,
                         dp_expr *expr, dp_error *error) {
    dp_expr_list list;
    if (!parse_list(scope, source, allowed, wanted, &list, error))
        return false;
    *expr = list.items[0];
    free(list.items);
    return true;
}

bool dp_parse_components(dp_scope *scope, dp_source source, unsigned allowed,
                         dp_expr_list *components, dp_error *error) {
    return parse_list(scope, source, allowed, COMPONENTS, components, error);
}

bool dp_parse_scalar(dp_scope *scope, dp_source source, unsigned allowed, dp_expr *expr,
                     dp_error *error) {
    return parse_single(scope, source, allowed, SCALAR, expr, error);
}

bool dp_parse_equation(dp_scope *scope, dp_source source, unsigned allowed, dp_expr_list *residuals,
                       dp_error *error) {
    return parse_list(scope, source, allowed, EQUATION, residuals, error);
}

bool dp_parse_test(dp_scope *scope, dp_source source, unsigned allowed, dp_expr *test,
                   dp_error *error) {
    return parse_single(scope, source, allowed, TEST, test, error);
}

bool dp_parse_constant(dp_scope *scope, dp_source source, double *value, dp_error *error) {
    dp_expr expr;
    return dp_parse_scalar(scope, source, DP_ALLOW_CONSTANT, &expr, error) &&
           dp_expr_is_number(scope->graph, expr, value);
}

bool dp_scope_check_defines(dp_scope *scope, dp_error *error) {
    dp_expr_list pool = {0};
    dp_parser parser = open_parser(scope, (dp_source){0}, DP_ALLOW_BOUNDARY, &pool, error);
    bool ok = true;
    for (int i = 0; ok && i < scope->name_count; i++)
        if (scope->names[i].kind == DP_NAME_DEFINE)
            ok = dp_resolve_define(&parser, &scope->names[i], NULL);
    close_parser(&parser);
    return ok;
}
