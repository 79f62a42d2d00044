#include "case/yaml_tidy.h"

#include <string.h>

static bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

// The plain form of a curly quote (U+2018 to U+201E), or 0.
static char plain_quote(const char *c) {
    if (!starts_with(c, "\xE2\x80"))
        return 0;
    unsigned char last = (unsigned char)c[2];
    if (last >= 0x98 && last <= 0x9A)
        return '\'';
    return last >= 0x9C && last <= 0x9E ? '"' : 0;
}

static const char *closing_quote(const char *c, const char *end, char quote) {
    for (; c < end; c++)
        if (plain_quote(c) == quote)
            return c;
    return NULL;
}

// The bytes of a space that is not ASCII: no-break, typographic or narrow.
static int wide_space_size(const char *c) {
    if (starts_with(c, "\xC2\xA0"))
        return 2;
    if (!starts_with(c, "\xE2\x80"))
        return 0;
    unsigned char last = (unsigned char)c[2];
    return last <= 0x8A || last == 0xAF ? 3 : 0;
}

// A legacy code page can leave these in a comment, and libyaml refuses them even there.
static bool is_c1_control(const char *c) {
    return (unsigned char)c[0] == 0xC2 && (unsigned char)c[1] < 0xA0;
}

// Copies the line [in, end) to `out`, which is never ahead of it, and returns the copy's end.
static char *tidy_line(const char *in, const char *end, char *out) {
    const char *content = in + strspn(in, " \t"), *closing = NULL;
    bool indented = content < end && *content != '#', may_open = true;
    char previous = ':';
    while (in < end) {
        char c = *in, quote = plain_quote(in);
        int size = 1;
        if (quote && !closing && may_open && strchr(":,-[{", previous)) {
            closing = closing_quote(in + 3, end, quote);
            may_open = closing != NULL;
            if (closing)
                c = quote, size = 3;
        } else if (in == closing) {
            c = quote, size = 3, closing = NULL;
        } else if (wide_space_size(in)) {
            c = ' ', size = wide_space_size(in);
        } else if (is_c1_control(in)) {
            c = '?', size = 2;
        } else if (c == '\t' && !(indented && in < content)) {
            c = ' ';
        }
        if (c != ' ' && c != '\t')
            previous = c;
        *out++ = c;
        in += size;
    }
    return out;
}

void dp_yaml_tidy(char *text) {
    char *out = text;
    for (const char *in = text; *in;) {
        const char *end = in + strcspn(in, "\r\n");
        out = tidy_line(in, end, out);
        in = end;
        if (*in) {
            in += starts_with(in, "\r\n") ? 2 : 1;
            *out++ = '\n';
        }
    }
    *out = '\0';
}

static const char *remedy(const char *at, const char *problem) {
    if (starts_with(at, "```"))
        return "remove the lines of backticks around the case";
    if (strstr(problem, "unexpected ':'"))
        return "put a space after the colon";
    if (strstr(problem, "mapping values are not allowed"))
        return "check the indentation, and that each key is followed by a colon and a space";
    if (strstr(problem, "escape") || strstr(problem, "hexdecimal"))
        return "inside double quotes a backslash starts an escape: use / or single quotes";
    if (strstr(problem, "sequence entries are not allowed"))
        return "'- ' starts a list: write a minus sign with no space after it, or add quotes";
    if (strstr(problem, "expected ',' or"))
        return "check that brackets are closed, and put an expression that holds [ ] or a comma "
               "in quotes";
    if (strstr(problem, "end of stream"))
        return "a quote is not closed";
    if (strstr(problem, "expected ':'"))
        return "a key needs a colon and a space after it";
    if (*at && strchr("=+*/^", *at))
        return "put an expression that starts with [ in quotes";
    if (strstr(problem, "expected key") || strstr(problem, "expected '-'"))
        return "check the indentation and the brackets";
    return "check the punctuation here, or put the value in quotes";
}

bool dp_yaml_explain(const char *text, const char *at, const char *problem, dp_location where,
                     dp_error *error) {
    const char *line = at;
    while (line > text && line[-1] != '\n')
        line--;
    const char *indent_end = line + strspn(line, " ");
    if (*indent_end == '\t' && (*at == '\t' || strstr(problem, "tab")))
        return dp_fail_at(error, where, "a tab is used for indentation; YAML needs spaces");
    bool slashes = strstr(text, " // ") || strstr(text, "\n//") || starts_with(text, "//");
    return dp_fail_at(error, where, "not valid YAML: %s; %s%s", problem, remedy(at, problem),
                      slashes ? " (a comment starts with #, not //)" : "");
}
