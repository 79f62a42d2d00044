// Precedence climbing. A chain such as a long sum is a loop, so only nesting uses the stack.
#include <math.h>

#include "base/memory.h"
#include "expr/parser.h"

enum { MAX_TEXT_SIZE = 1 << 20, MAX_DEPTH = 500, MAX_QUOTED = 40 };

// From the loosest binding to the tightest.
typedef enum { NONE, EITHER, BOTH, COMPARISON, SUM, PRODUCT, POWER } precedence;

typedef struct {
    precedence level;
    dp_operation operation;
    bool swapped;
} infix;

static infix infix_of(int kind) {
    switch (kind) {
    case DP_TOKEN_OR: return (infix){EITHER, DP_OP_OR, false};
    case DP_TOKEN_AND: return (infix){BOTH, DP_OP_AND, false};
    case '<':
    case '>': return (infix){COMPARISON, DP_OP_LESS, kind == '>'};
    case DP_TOKEN_LESS_EQUAL: return (infix){COMPARISON, DP_OP_LESS_EQUAL, false};
    case DP_TOKEN_GREATER_EQUAL: return (infix){COMPARISON, DP_OP_LESS_EQUAL, true};
    case '+': return (infix){SUM, DP_OP_ADD, false};
    case '-': return (infix){SUM, DP_OP_SUBTRACT, false};
    case '*': return (infix){PRODUCT, DP_OP_MULTIPLY, false};
    case '/': return (infix){PRODUCT, DP_OP_DIVIDE, false};
    case '^': return (infix){POWER, DP_OP_POWER, false};
    default: return (infix){NONE, DP_OP_NUMBER, false};
    }
}

void dp_parser_advance(dp_parser *parser) {
    parser->previous = parser->token;
    parser->token = dp_token_read(parser->token.text + parser->token.size);
}

bool dp_parser_begin(dp_parser *parser) {
    const char *text = parser->source.text;
    if (strlen(text) > MAX_TEXT_SIZE)
        return DP_REFUSE(parser, text, "an expression may be at most %d bytes long", MAX_TEXT_SIZE);
    parser->token = (dp_token){.text = text};
    dp_parser_advance(parser);
    return true;
}

// How much of a token a message shows: whole characters only.
static int quoted(dp_token token) {
    int size = 0;
    while (size < DP_MIN(token.size, MAX_QUOTED))
        size += dp_character_size(token.text + size);
    return size;
}

static bool refuse_invalid(dp_parser *parser) {
    dp_token token = parser->token;
    unsigned char first = (unsigned char)*token.text;
    if (token.size == 1 && (first < ' ' || first > '~'))
        return DP_REFUSE(parser, token.text, "unexpected byte 0x%02X", first);
    return DP_REFUSE(parser, token.text, "unexpected '%.*s'%s%s", token.size, token.text,
                     token.remedy ? "; " : "", token.remedy ? token.remedy : "");
}

static bool refuse_missing_operand(dp_parser *parser) {
    dp_token token = parser->token, previous = parser->previous;
    if (token.kind == DP_TOKEN_INVALID)
        return refuse_invalid(parser);
    if (token.kind != DP_TOKEN_END)
        return DP_REFUSE(parser, token.text, "expected a number, a name or a bracket before '%.*s'",
                         quoted(token), token.text);
    if (!previous.size)
        return DP_REFUSE(parser, previous.text, "the expression is empty");
    return DP_REFUSE(parser, token.text,
                     "the expression ends too early: something must follow '%.*s'",
                     quoted(previous), previous.text);
}

// For a token that cannot follow a complete operand. `opening` is the open bracket, or NULL.
static bool refuse_follower(dp_parser *parser, const char *opening) {
    dp_token token = parser->token, previous = parser->previous;
    const char *at = token.text;
    switch (token.kind) {
    case DP_TOKEN_INVALID: return refuse_invalid(parser);
    case DP_TOKEN_END:
        return opening ? DP_REFUSE(parser, opening, "this '%c' is never closed", *opening)
                       : DP_REFUSE(parser, parser->source.text,
                                   "an equation needs '=': write it as left = right");
    case ')':
    case ']':
        return opening ? DP_REFUSE(parser, at, "this '%c' does not match the '%c' before it", *at,
                                   *opening)
                       : DP_REFUSE(parser, at, "this '%c' closes no bracket", *at);
    case ',':
        return DP_REFUSE(parser, at,
                         "unexpected ','; a decimal mark is a point, a vector is [a, b], and "
                         "several equations go in a list");
    case '=':
        return DP_REFUSE(parser, at,
                         "unexpected '='; only an equation has one, outside all brackets, and a "
                         "test uses < <= > >=");
    case '[':
        return DP_REFUSE(parser, at,
                         "unexpected '['; the components of x are x1, x2 and so on, and a product "
                         "needs '*'");
    case DP_TOKEN_NOT:
        return DP_REFUSE(parser, at, "unexpected 'not'; write 'and not' or 'or not'");
    default:
        return DP_REFUSE(parser, at,
                         "missing operator before '%.*s'; for a product, write %.*s*%.*s",
                         quoted(token), at, quoted(previous), previous.text, quoted(token), at);
    }
}

static bool read_expression(dp_parser *parser, precedence loosest, dp_value *value);

static bool close_bracket(dp_parser *parser, const char *opening) {
    if (parser->token.kind != (*opening == '(' ? ')' : ']'))
        return refuse_follower(parser, opening);
    dp_parser_advance(parser);
    return true;
}

// Values between commas, from an open bracket to its partner. The caller frees them, on failure
// too.
static bool read_list(dp_parser *parser, dp_value **values, int *count) {
    const char *opening = parser->token.text;
    do {
        dp_parser_advance(parser);
        *values = dp_make_room(*values, *count, sizeof(dp_value));
        if (!read_expression(parser, EITHER, &(*values)[(*count)++]))
            return false;
    } while (parser->token.kind == ',');
    return close_bracket(parser, opening);
}

static bool read_vector(dp_parser *parser, dp_value *value) {
    const char *at = parser->token.text;
    dp_value *elements = NULL;
    int count = 0;
    bool ok = read_list(parser, &elements, &count);
    *value = dp_value_start(parser, true, at);
    for (int i = 0; ok && i < count; i++) {
        ok = dp_require_numeric(parser, elements[i]) && dp_require_single(parser, elements[i]);
        dp_value_push(parser, value, dp_value_element(parser, elements[i], 0));
    }
    free(elements);
    return ok;
}

static bool read_name(dp_parser *parser, dp_value *value) {
    dp_token name = parser->token;
    if (name.size > DP_MAX_NAME_SIZE)
        return DP_REFUSE(parser, name.text, "a name may be at most %d bytes long",
                         DP_MAX_NAME_SIZE);
    dp_parser_advance(parser);
    if (parser->token.kind != '(')
        return dp_resolve_name(parser, name, value) && dp_check_growth(parser, name.text);
    dp_value *arguments = NULL;
    int count = 0;
    bool ok = read_list(parser, &arguments, &count) &&
              dp_call_function(parser, name, arguments, count, value);
    free(arguments);
    return ok;
}

static bool read_prefixed(dp_parser *parser, dp_value *value) {
    dp_token prefix = parser->token;
    bool logical = prefix.kind == DP_TOKEN_NOT;
    dp_parser_advance(parser);
    if (!read_expression(parser, logical ? COMPARISON : POWER, value))
        return false;
    dp_node node = {.operation = logical ? DP_OP_NOT : DP_OP_NEGATE, .operand_count = 1};
    return prefix.kind == '+' ? dp_require_numeric(parser, *value)
                              : dp_value_apply(parser, node, value, prefix.text, value);
}

static bool read_operand(dp_parser *parser, dp_value *value) {
    dp_token token = parser->token;
    switch (token.kind) {
    case DP_TOKEN_NUMBER:
    case DP_TOKEN_PI: {
        double number = token.kind == DP_TOKEN_PI ? M_PI : token.number;
        dp_parser_advance(parser);
        *value = dp_value_single(parser, dp_expr_number(parser->graph, number), token.text);
        return isfinite(number) || DP_REFUSE(parser, token.text, "this number is too large");
    }
    case DP_TOKEN_NAME: return read_name(parser, value);
    case '[': return read_vector(parser, value);
    case '(':
        dp_parser_advance(parser);
        return read_expression(parser, EITHER, value) && close_bracket(parser, token.text);
    case '+':
    case '-':
    case DP_TOKEN_NOT: return read_prefixed(parser, value);
    default: return refuse_missing_operand(parser);
    }
}

static bool apply_infix(dp_parser *parser, infix sign, dp_value left, dp_value right,
                        const char *at, dp_value *value) {
    if (!dp_value_combine(parser, sign.operation, sign.swapped ? right : left,
                          sign.swapped ? left : right, at, value))
        return false;
    value->text = left.text;
    return true;
}

static bool read_infixes(dp_parser *parser, precedence loosest, dp_value *value) {
    bool compared = false;
    dp_value last = *value, right = {0};
    for (infix sign; (sign = infix_of(parser->token.kind)).level >= loosest;) {
        const char *at = parser->token.text;
        dp_parser_advance(parser);
        if (!read_expression(parser, sign.level == POWER ? POWER : sign.level + 1, &right))
            return false;
        if (compared && sign.level == COMPARISON) { // a < b < c is a < b and b < c
            dp_value link;
            if (!apply_infix(parser, sign, last, right, at, &link) ||
                !dp_value_combine(parser, DP_OP_AND, *value, link, at, value))
                return false;
        } else if (!apply_infix(parser, sign, *value, right, at, value)) {
            return false;
        }
        compared = sign.level == COMPARISON;
        last = right;
    }
    return true;
}

static bool read_expression(dp_parser *parser, precedence loosest, dp_value *value) {
    if (parser->depth >= MAX_DEPTH)
        return DP_REFUSE(parser, parser->token.text,
                         "brackets, operators and defines are nested more than %d deep", MAX_DEPTH);
    parser->depth++;
    bool ok = read_operand(parser, value) && read_infixes(parser, loosest, value);
    parser->depth--;
    return ok;
}

bool dp_read_until(dp_parser *parser, int end, dp_value *value) {
    return read_expression(parser, EITHER, value) &&
           (parser->token.kind == end || refuse_follower(parser, NULL));
}
