// What a name in an expression stands for, and whether it may be used there.
#include <stdio.h>

#include "base/memory.h"
#include "expr/calculus.h"
#include "expr/parser.h"

static const char NORMAL[] = "normal";

static const char *name_of(const dp_scope *scope, dp_name_kind kind, int index) {
    for (int i = 0; i < scope->name_count; i++)
        if (scope->names[i].kind == kind && scope->names[i].index == index)
            return scope->names[i].text;
    return "";
}

static const char *restriction(const dp_parser *parser) {
    return parser->allowed & DP_COORDINATE ? "only coordinates and constants may be used here"
                                           : "a constant is needed here";
}

// A define may hide what is not allowed, so it is the value that is checked.
static bool check_allowed(dp_parser *parser, dp_token word, bool define, dp_value value) {
    unsigned forbidden = 0;
    for (int i = 0; i < value.count; i++)
        forbidden |= dp_expr_dependence(parser->graph, dp_value_element(parser, value, i));
    forbidden &= ~parser->allowed;
    if (!forbidden)
        return true;
    if (forbidden & DP_NORMAL)
        return DP_REFUSE(parser, word.text,
                         "'%.*s' uses dn or the normal, which exist only on a boundary; use it in "
                         "a condition there",
                         word.size, word.text);

    dp_expr_list roots = {value.count, parser->pool->items + value.first};
    dp_expr_list symbols = dp_expr_symbols(parser->graph, roots, forbidden);
    dp_symbol symbol;
    dp_expr_is_symbol(parser->graph, symbols.items[0], &symbol);
    free(symbols.items);
    dp_name_kind kind = symbol.kind == DP_COORDINATE ? DP_NAME_COORDINATE
                        : symbol.kind == DP_FIELD    ? DP_NAME_UNKNOWN
                                                     : DP_NAME_INFERRED;
    if (!define)
        return DP_REFUSE(parser, word.text, "'%.*s' is %s, but %s", word.size, word.text,
                         dp_name_kind_text(kind), restriction(parser));
    return DP_REFUSE(parser, word.text, "'%.*s' depends on '%s', %s, but %s", word.size, word.text,
                     name_of(parser->scope, kind, symbol.index), dp_name_kind_text(kind),
                     restriction(parser));
}

static dp_value symbols_from(dp_parser *parser, dp_symbol symbol, int count, const char *at) {
    dp_value value = dp_value_start(parser, count > 0, at);
    for (int i = 0; i < DP_MAX(count, 1); i++, symbol.index++)
        dp_value_push(parser, &value, dp_expr_symbol(parser->graph, symbol));
    return value;
}

bool dp_outward_normal(dp_parser *parser, dp_token what, dp_value *normal) {
    int dimension = parser->scope->space_dimension;
    if (!(parser->allowed & DP_NORMAL) || !dimension)
        return DP_REFUSE(parser, what.text,
                         "'%.*s' exists only on a boundary in space; use it in a condition there, "
                         "or name a direction, as in diff(f, x)",
                         what.size, what.text);
    *normal = symbols_from(parser, (dp_symbol){.kind = DP_NORMAL}, dimension, what.text);
    return true;
}

bool dp_resolve_define(dp_parser *parser, dp_name *name, const char *at) {
    dp_define *define = &name->define;
    if (define->parsed_with == parser->scope->name_count)
        return true;
    if (define->in_progress)
        return DP_REFUSE(parser, at,
                         "'%s' is defined in terms of itself; defines may not form a cycle",
                         name->text);
    dp_parser inner = *parser;
    inner.source = (dp_source){define->body, define->where};
    inner.allowed = DP_ALLOW_BOUNDARY;
    dp_value value;
    define->in_progress = true;
    bool ok = dp_parser_begin(&inner) && dp_read_until(&inner, DP_TOKEN_END, &value);
    define->in_progress = false;
    if (!ok)
        return false;
    free(define->items.items);
    define->items = dp_value_copy(parser, value);
    define->vector = value.vector;
    define->test = value.test;
    define->parsed_with = parser->scope->name_count;
    return true;
}

static bool read_declared(dp_parser *parser, dp_token word, dp_name *name, dp_value *value) {
    if (name->kind == DP_NAME_DEFINE) {
        if (!dp_resolve_define(parser, name, word.text))
            return false;
        *value = dp_value_start(parser, name->define.vector, word.text);
        value->test = name->define.test;
        for (int i = 0; i < name->define.items.count; i++)
            dp_value_push(parser, value, name->define.items.items[i]);
    } else {
        dp_symbol symbol = {.kind = name->kind == DP_NAME_UNKNOWN    ? DP_FIELD
                                    : name->kind == DP_NAME_INFERRED ? DP_INFERRED
                                                                     : DP_COORDINATE,
                            .index = name->index};
        *value = symbols_from(parser, symbol, name->count, word.text);
    }
    return check_allowed(parser, word, name->kind == DP_NAME_DEFINE, *value);
}

// A word such as u_xt, cut at its last underscore.
typedef struct {
    const dp_name *stem; // NULL if the word has no such form, or its stem is not declared
    int order;           // 0 unless each letter of the suffix is a coordinate
    dp_derivative derivative;
} subscripted;

static subscripted split_subscript(const dp_scope *scope, dp_token word) {
    int cut = word.size - 1;
    while (cut > 0 && word.text[cut] != '_')
        cut--;
    subscripted parts = {.stem = cut > 0 ? dp_scope_find(scope, word.text, cut) : NULL};
    for (int at = cut + 1, size; parts.stem && at < word.size; at += size) {
        size = dp_character_size(word.text + at);
        const dp_name *axis = dp_scope_find(scope, word.text + at, size);
        if (!axis || (axis->kind != DP_NAME_COORDINATE && axis->count != 1))
            return (subscripted){.stem = parts.stem};
        if (++parts.order <= DP_MAX_ORDER)
            parts.derivative = dp_derivative_along(parts.derivative, axis->index);
    }
    return parts;
}

static bool read_derivative(dp_parser *parser, dp_token word, subscripted parts, dp_value *value) {
    if (parts.order > DP_MAX_ORDER)
        return dp_refuse_order(parser, word.text);
    dp_symbol symbol = {DP_FIELD, parts.stem->index, parts.derivative};
    *value = symbols_from(parser, symbol, 0, word.text);
    return check_allowed(parser, word, true, *value);
}

// The unknown's name in a word such as du, or NULL.
static const char *unknown_after(const dp_scope *scope, const char *text, const char *prefix) {
    if (strncmp(text, prefix, strlen(prefix)) != 0)
        return NULL;
    text += strlen(prefix);
    const dp_name *name = dp_scope_find(scope, text, (int)strlen(text));
    return name && name->kind == DP_NAME_UNKNOWN ? name->text : NULL;
}

static bool refuse_unknown(dp_parser *parser, dp_token word, subscripted parts) {
    const dp_scope *scope = parser->scope;
    char text[DP_MAX_NAME_SIZE + 1];
    snprintf(text, sizeof text, "%.*s", word.size, word.text);
    const dp_name *declared = dp_scope_find(scope, word.text, word.size);
    if (declared || dp_is_builtin(text))
        return DP_REFUSE(parser, word.text, "'%s' is a function; write %s(...)", text, text);
    if (parts.order)
        return DP_REFUSE(parser, word.text,
                         "unknown name '%s': that short form is for unknowns; write diff(%s, ...)",
                         text, parts.stem->text);
    if (parts.stem && parts.stem->kind == DP_NAME_UNKNOWN && !strcmp(strrchr(text, '_'), "_n"))
        return DP_REFUSE(parser, word.text,
                         "unknown name '%s': for the derivative along the normal, write dn(%s)",
                         text, parts.stem->text);
    if (parts.stem && parts.stem->kind == DP_NAME_UNKNOWN)
        return DP_REFUSE(parser, word.text,
                         "unknown name '%s': in a derivative, each letter after '_' must be a "
                         "coordinate; for a longer name or a component, write diff(%s, ...)",
                         text, parts.stem->text);
    if (!strcmp(text, "e"))
        return DP_REFUSE(parser, word.text, "unknown name 'e' (for e^a, write exp(a))");
    if (!strcmp(text, "inf"))
        return DP_REFUSE(parser, word.text,
                         "unknown name 'inf': every range is finite, so cut it off where the "
                         "solution has settled");
    const char *unknown = unknown_after(scope, text, "d");
    if (unknown)
        return DP_REFUSE(parser, word.text,
                         "unknown name '%s': write a derivative as diff(%s, x), or as dn(%s) along "
                         "the normal",
                         text, unknown, unknown);
    unknown = unknown_after(scope, text, "Δ");
    if (unknown)
        return DP_REFUSE(parser, word.text, "unknown name '%s': write lap(%s)", text, unknown);

    dp_suggestion suggestion = {.word = text};
    for (int i = 0; i < scope->name_count; i++)
        if (!scope->names[i].define.in_progress)
            dp_suggest(&suggestion, scope->names[i].text);
    dp_suggest(&suggestion, "pi");
    dp_suggest(&suggestion, NORMAL);
    return dp_refuse_name(parser, word.text, suggestion);
}

bool dp_resolve_name(dp_parser *parser, dp_token word, dp_value *value) {
    dp_name *name = dp_scope_find(parser->scope, word.text, word.size);
    subscripted parts = split_subscript(parser->scope, word);
    bool derivative = parts.order && parts.stem->kind == DP_NAME_UNKNOWN;
    if (name && derivative)
        return DP_REFUSE(parser, word.text,
                         "'%s' is both %s and a derivative of '%s'; give it another name",
                         name->text, dp_name_kind_text(name->kind), parts.stem->text);
    if (derivative)
        return read_derivative(parser, word, parts, value);
    if (name && name->kind != DP_NAME_FUNCTION)
        return read_declared(parser, word, name, value);
    if (word.size == sizeof NORMAL - 1 && !memcmp(word.text, NORMAL, sizeof NORMAL - 1))
        return dp_outward_normal(parser, word, value);
    return refuse_unknown(parser, word, parts);
}
