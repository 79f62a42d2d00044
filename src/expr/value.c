// The parser's values, their types, and the places of its errors.
#include <stdarg.h>
#include <stdio.h>

#include "base/memory.h"
#include "expr/parser.h"

// Columns count characters. The lines of a block are taken to start in the same column.
static dp_location locate(dp_source source, const char *at) {
    dp_location where = source.where;
    for (const char *next = source.text; next < at; next += dp_character_size(next)) {
        if (*next == '\n' && next[1]) {
            where.line += where.line > 0;
            where.column = source.where.column;
        } else if (*next != '\n') {
            where.column += where.column > 0;
        }
    }
    return where;
}

void dp_parser_report(dp_parser *parser, const char *at, const char *format, ...) {
    char cause[sizeof parser->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    dp_fail_at(parser->error, locate(parser->source, at), "%s", cause);
}

bool dp_check_growth(dp_parser *parser, const char *at) {
    return !dp_graph_exhausted(parser->graph) ||
           DP_REFUSE(parser, at,
                     "the expression grows too large when it is written out; take fewer "
                     "derivatives, or simplify it");
}

bool dp_refuse_order(dp_parser *parser, const char *at) {
    return DP_REFUSE(parser, at,
                     "this is a derivative of order above four, the highest supported; make a "
                     "lower derivative an unknown of its own");
}

bool dp_refuse_name(dp_parser *parser, const char *at, dp_suggestion suggestion) {
    if (!suggestion.name)
        return DP_REFUSE(parser, at, "unknown name '%s'", suggestion.word);
    return DP_REFUSE(parser, at, "unknown name '%s' (did you mean '%s'?)", suggestion.word,
                     suggestion.name);
}

dp_value dp_value_start(const dp_parser *parser, bool vector, const char *at) {
    return (dp_value){.first = parser->pool->count, .vector = vector, .text = at};
}

void dp_value_push(dp_parser *parser, dp_value *value, dp_expr element) {
    dp_expr_list_append(parser->pool, element);
    parser->graph->steps++;
    value->count++;
}

dp_value dp_value_single(dp_parser *parser, dp_expr expr, const char *at) {
    dp_value value = dp_value_start(parser, false, at);
    dp_value_push(parser, &value, expr);
    return value;
}

dp_expr dp_value_element(const dp_parser *parser, dp_value value, int position) {
    return parser->pool->items[value.first + (value.vector ? position : 0)];
}

bool dp_require_numeric(dp_parser *parser, dp_value value) {
    return !value.test ||
           DP_REFUSE(parser, value.text,
                     "this is a test, where a number is needed; write where(test, 1, 0)");
}

bool dp_require_test(dp_parser *parser, dp_value value) {
    return value.test ||
           DP_REFUSE(parser, value.text,
                     "this is a number, where a test is needed; compare it with < <= > or >=");
}

bool dp_require_single(dp_parser *parser, dp_value value) {
    return value.count == 1 ||
           DP_REFUSE(parser, value.text,
                     "this is a vector of %d elements, where a number is needed; use one "
                     "component, sum(v) or dot(v, w)",
                     value.count);
}

static bool check_types(dp_parser *parser, dp_node node, const dp_value *operands) {
    bool logical =
        node.operation == DP_OP_NOT || node.operation == DP_OP_AND || node.operation == DP_OP_OR;
    for (int k = 0; k < node.operand_count; k++) {
        bool test = logical || (node.operation == DP_OP_WHERE && k == 0);
        if (!(test ? dp_require_test : dp_require_numeric)(parser, operands[k]))
            return false;
    }
    return true;
}

bool dp_value_apply(dp_parser *parser, dp_node node, const dp_value *operands, const char *at,
                    dp_value *result) {
    if (!check_types(parser, node, operands))
        return false;
    dp_value made = dp_value_start(parser, false, at < operands[0].text ? at : operands[0].text);
    made.test =
        node.operation == DP_OP_NOT || (node.operation >= DP_OP_LESS && node.operation <= DP_OP_OR);
    int length = 1;
    for (int k = 0; k < node.operand_count; k++) {
        if (!operands[k].vector)
            continue;
        if (made.vector && operands[k].count != length)
            return DP_REFUSE(parser, at, "these vectors have different lengths, %d and %d", length,
                             operands[k].count);
        made.vector = true;
        length = operands[k].count;
    }
    for (int i = 0; i < length; i++) {
        dp_expr elements[DP_MAX_ARITY] = {0};
        for (int k = 0; k < node.operand_count; k++)
            elements[k] = dp_value_element(parser, operands[k], i);
        dp_value_push(parser, &made, dp_expr_apply_continued(parser->graph, node, elements));
    }
    *result = made;
    return dp_check_growth(parser, at);
}

bool dp_value_combine(dp_parser *parser, dp_operation operation, dp_value a, dp_value b,
                      const char *at, dp_value *result) {
    dp_node node = {.operation = (uint8_t)operation, .operand_count = 2};
    return dp_value_apply(parser, node, (dp_value[]){a, b}, at, result);
}

dp_expr_list dp_value_copy(const dp_parser *parser, dp_value value) {
    const dp_expr *elements = parser->pool->items + value.first;
    return (dp_expr_list){value.count,
                          dp_duplicate(elements, (size_t)value.count, sizeof(dp_expr))};
}
