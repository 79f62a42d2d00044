// A tree as YAML that reads back the same here, and in readers of YAML 1.1.
#include <string.h>
#include <strings.h>

#include "case/tree.h"

enum { LINE_WIDTH = 100 };

// The bytes of a character that must be escaped, or 0: controls, and the spaces and quotes that a
// reader would take for line breaks or tidy away.
static int escaped_size(const char *text, unsigned *code) {
    const unsigned char *c = (const unsigned char *)text;
    *code = c[0];
    if (c[0] < 0x20 || c[0] == 0x7F)
        return 1;
    if (c[0] == 0xC2 && c[1]) {
        *code = c[1];
        return c[1] <= 0xA0 ? 2 : 0;
    }
    if ((c[0] & 0xF0) != 0xE0 || !c[1] || !c[2])
        return 0;
    *code = (c[0] & 0xFU) << 12 | (c[1] & 0x3FU) << 6 | (c[2] & 0x3FU);
    bool dash = *code >= 0x2010 && *code <= 0x2015,
         punctuation = *code >= 0x2000 && *code <= 0x202F;
    return (punctuation && !dash) || *code == 0xFEFF || *code >= 0xFFFE ? 3 : 0;
}

static bool can_be_plain(const char *text, bool in_flow) {
    static const char *const keywords[] = {"",   "~",   "null", "true", "false", "yes",
                                           "no", "off", "on",   "=",    "-",     "<<"};
    for (int i = 0; i < DP_LENGTH(keywords); i++)
        if (strcasecmp(text, keywords[i]) == 0)
            return false;
    unsigned code;
    for (const char *c = text; *c; c++)
        if (escaped_size(c, &code))
            return false;
    return !strchr(" ?,[]{}&*!|>'\"%@`", text[0]) && strncmp(text, "- ", 2) != 0 &&
           text[strlen(text) - 1] != ' ' && !strpbrk(text, in_flow ? "#:?,[]{}" : "#:");
}

static void write_scalar(FILE *out, const char *text, bool in_flow) {
    if (can_be_plain(text, in_flow)) {
        fputs(text, out);
        return;
    }
    fputc('"', out);
    while (*text) {
        unsigned code;
        int size = escaped_size(text, &code);
        if (*text == '\n')
            fputs("\\n", out);
        else if (size > 0)
            fprintf(out, "\\u%04X", code);
        else
            fprintf(out, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
        text += DP_MAX(size, 1);
    }
    fputc('"', out);
}

static bool is_collection(const dp_node *node) {
    return node->kind == DP_NODE_LIST || node->kind == DP_NODE_MAP;
}

static void write_inline(FILE *out, const dp_node *node, bool in_flow) {
    if (node->kind == DP_NODE_NULL)
        fputs("null", out);
    else if (node->verbatim)
        fputs(node->text, out);
    else if (node->kind == DP_NODE_TEXT)
        write_scalar(out, node->text, in_flow);
    if (!is_collection(node))
        return;
    bool map = node->kind == DP_NODE_MAP;
    fputc(map ? '{' : '[', out);
    for (int i = 0; i < node->count; i++) {
        fputs(i > 0 ? ", " : "", out);
        if (map) {
            write_scalar(out, node->keys[i]->text, true);
            fputs(": ", out);
        }
        write_inline(out, node->items[i], true);
    }
    fputc(map ? '}' : ']', out);
}

static bool fits_on_a_line(const dp_node *node, int column) {
    if (!is_collection(node) || node->count == 0)
        return true;
    if (node->kind == DP_NODE_LIST && node->items[0]->kind == DP_NODE_MAP)
        return false;
    return column + node->bytes + 4 * node->nodes <= LINE_WIDTH;
}

static void write_pair(FILE *out, const char *key, const dp_node *value, int indent);

// The first line is indented already.
static void write_block(FILE *out, const dp_node *node, int indent) {
    for (int i = 0; i < node->count; i++) {
        fprintf(out, "%*s", i > 0 ? indent : 0, "");
        if (node->kind == DP_NODE_MAP) {
            write_pair(out, node->keys[i]->text, node->items[i], indent);
            continue;
        }
        fputs("- ", out);
        if (fits_on_a_line(node->items[i], indent + 2)) {
            write_inline(out, node->items[i], false);
            fputc('\n', out);
        } else {
            write_block(out, node->items[i], indent + 2);
        }
    }
}

static void write_pair(FILE *out, const char *key, const dp_node *value, int indent) {
    write_scalar(out, key, false);
    bool section = indent == 0 && value->kind == DP_NODE_MAP && value->count > 0;
    if (!section && fits_on_a_line(value, indent + (int)strlen(key) + 2)) {
        fputs(": ", out);
        write_inline(out, value, false);
        fputc('\n', out);
    } else {
        fprintf(out, ":\n%*s", indent + 2, "");
        write_block(out, value, indent + 2);
    }
}

void dp_yaml_write(FILE *out, const dp_node *root) {
    write_block(out, root, 0);
}
