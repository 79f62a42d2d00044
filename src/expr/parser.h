// What the parts of the parser share. A function that returns false has recorded an error.
#pragma once

#include "base/text.h"
#include "expr/scope.h"
#include "expr/token.h"

// A number, a vector or a test. Its elements lie in the parser's pool.
typedef struct {
    int first, count;
    bool vector, test;
    const char *text; // where it starts
} dp_value;

// Reads one text. A define gets a parser of its own, on the same pool.
typedef struct {
    dp_scope *scope;
    dp_graph *graph;
    dp_source source;
    unsigned allowed;
    dp_error *error;
    dp_expr_list *pool;
    int depth;
    dp_token token, previous;
} dp_parser;

// value.c

// Records an error at a position in the text.
void dp_parser_report(dp_parser *parser, const char *at, const char *format, ...) DP_PRINTF(3, 4);
#define DP_REFUSE(...) (dp_parser_report(__VA_ARGS__), false)
bool dp_check_growth(dp_parser *parser, const char *at);
bool dp_refuse_order(dp_parser *parser, const char *at);
bool dp_refuse_name(dp_parser *parser, const char *at, dp_suggestion suggestion);

// A value is built by starting it empty and pushing its elements, with no other value in between.
dp_value dp_value_start(const dp_parser *parser, bool vector, const char *at);
void dp_value_push(dp_parser *parser, dp_value *value, dp_expr element);
dp_value dp_value_single(dp_parser *parser, dp_expr expr, const char *at);
// A number is its own element at every position.
dp_expr dp_value_element(const dp_parser *parser, dp_value value, int position);
dp_expr_list dp_value_copy(const dp_parser *parser, dp_value value);

bool dp_require_numeric(dp_parser *parser, dp_value value);
bool dp_require_test(dp_parser *parser, dp_value value);
bool dp_require_single(dp_parser *parser, dp_value value);
// The operation of `node`, element by element. `result` may be one of the operands.
bool dp_value_apply(dp_parser *parser, dp_node node, const dp_value *operands, const char *at,
                    dp_value *result);
bool dp_value_combine(dp_parser *parser, dp_operation operation, dp_value a, dp_value b,
                      const char *at, dp_value *result);

// grammar.c

bool dp_parser_begin(dp_parser *parser);
void dp_parser_advance(dp_parser *parser);
// An expression, which must be followed by a token of the kind `end`.
bool dp_read_until(dp_parser *parser, int end, dp_value *value);

// names.c

bool dp_resolve_name(dp_parser *parser, dp_token word, dp_value *value);
bool dp_resolve_define(dp_parser *parser, dp_name *name, const char *at);
// `what` is the word that needs the normal.
bool dp_outward_normal(dp_parser *parser, dp_token what, dp_value *normal);

// functions.c

bool dp_is_builtin(const char *name);
bool dp_call_function(dp_parser *parser, dp_token name, const dp_value *arguments, int count,
                      dp_value *result);

// operators.c

typedef struct {
    dp_token name;
    int count;
    const dp_value *arguments;
} dp_call;

typedef bool dp_operator(dp_parser *parser, const dp_call *call, dp_value *result);
dp_operator dp_operator_sum, dp_operator_prod, dp_operator_dot, dp_operator_diff, dp_operator_grad,
    dp_operator_div, dp_operator_lap, dp_operator_dn;
