// A title or a comment may mention the columns' names, so a line counts as the header only once a
// row is found that fits it.
#include "store/table_layout.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "store/table_cells.h"

// MOST_DOUBTS: how many lines may follow one that looks like a faulty row before it is taken as
// one.
enum { MOST_HEADERS = 8, MOST_DOUBTS = 200 };

static const char delimiters[] = {'\t', ';', '|', ',', DP_GAPS, DP_BLANKS};

typedef struct {
    char *text; // without its comment mark
    int64_t number;
    bool comment;
    char delimiter;
} kept_line;

typedef struct {
    const dp_wanted *wanted;
    dp_cells labels, cells;
    kept_line headers[MOST_HEADERS]; // the last lines that name every required column
    int header_count;
    kept_line caption; // the last line of text above any row
    kept_line doubt;   // the first line after them that should have been a row
} search;

static void forget(kept_line *line) {
    free(line->text);
    *line = (kept_line){0};
}

static void keep(kept_line *slot, const char *text, int64_t number, bool comment) {
    forget(slot);
    *slot = (kept_line){.text = dp_format("%s", text), .number = number, .comment = comment};
}

// The number of wanted names in a line that is split by `delimiter`.
static int match(search *find, const char *text, char delimiter) {
    int ambiguous;
    dp_split_labels(&find->labels, text, delimiter);
    return dp_match_columns(find->wanted, find->labels.items, find->labels.count, &ambiguous);
}

// Leaves the labels and positions of the best way to split a line, and returns its matches.
static int best_match(search *find, const char *text, char *delimiter) {
    int best = -1;
    for (int i = 0; i < DP_LENGTH(delimiters); i++) {
        int score = 2 * match(find, text, delimiters[i]) + (find->labels.count > 1);
        if (score > best) {
            best = score;
            *delimiter = delimiters[i];
        }
    }
    return match(find, text, *delimiter);
}

static bool offer_header(search *find, const char *text, int64_t number, bool comment) {
    char delimiter = DP_BLANKS;
    if (best_match(find, text, &delimiter) == 0 || dp_missing_column(find->wanted) >= 0)
        return false;
    if (find->header_count == MOST_HEADERS) {
        forget(&find->headers[0]);
        memmove(find->headers, find->headers + 1, --find->header_count * sizeof(kept_line));
        find->headers[find->header_count] = (kept_line){0};
    }
    keep(&find->headers[find->header_count], text, number, comment);
    find->headers[find->header_count++].delimiter = delimiter;
    forget(&find->doubt);
    return true;
}

static bool row_fits(search *find, const char *line, char delimiter, int width, int shift) {
    dp_split_row(&find->cells, line, delimiter, width + shift);
    bool fits =
        find->cells.count == width + shift || (find->cells.open_quote && find->cells.count < width);
    for (int k = 0; fits && k < find->wanted->required; k++) {
        int position = find->wanted->positions[k] + shift;
        fits = position >= find->cells.count || dp_is_number(find->cells.items[position]);
    }
    return fits;
}

// Header and rows may differ in their delimiter, as when NumPy is given the header as text. R
// starts each row with a quoted name that has no label, which is the shift.
static bool header_fits(search *find, const kept_line *header, const char *line, dp_layout *layout,
                        int *shift) {
    match(find, header->text, header->delimiter);
    int width = find->labels.count;
    for (*shift = 0; *shift <= (*line == '"'); ++*shift)
        for (int i = -1; i < DP_LENGTH(delimiters); i++) {
            char delimiter = i < 0 ? header->delimiter : delimiters[i];
            // Columns that are lined up may still come as close as one blank in a later row.
            if (delimiter == DP_GAPS && row_fits(find, line, DP_BLANKS, width, *shift))
                delimiter = DP_BLANKS;
            if (row_fits(find, line, delimiter, width, *shift)) {
                layout->delimiter = delimiter;
                return true;
            }
        }
    *shift = 0;
    return false;
}

// Splits a line in the way that gives the most numbers. Returns how many cells are something else.
static int split_numbers(search *find, const char *line, char *delimiter) {
    int best = -1, others = 0;
    for (int i = 0; i < DP_LENGTH(delimiters); i++) {
        if (delimiters[i] == DP_GAPS ||
            (delimiters[i] != DP_BLANKS && !strchr(line, delimiters[i])))
            continue;
        dp_split_row(&find->cells, line, delimiters[i], 0);
        int numbers = 0, texts = 0;
        for (int k = 0; k < find->cells.count; k++) {
            double value;
            dp_cell_kind kind = dp_read_cell(find->cells.items[k], &value);
            numbers += kind >= DP_CELL_WHOLE;
            texts += kind == DP_CELL_TEXT;
        }
        int score = numbers + (texts == 0 ? DP_LONGEST_LINE : 0);
        if (score > best) {
            best = score;
            others = texts;
            *delimiter = delimiters[i];
        }
    }
    dp_split_row(&find->cells, line, *delimiter, 0);
    return others;
}

// An empty row, a rule, a row of units in brackets, or Excel's note of the delimiter.
static bool is_filler(const char *line) {
    if (strncmp(line, "sep=", 4) == 0)
        return true;
    int depth = 0;
    bool digits = false, letters = false;
    for (const char *at = line; *(at = dp_skip_blanks(at)); at++) {
        depth += (*at == '(' || *at == '[') - (*at == ')' || *at == ']');
        if (depth <= 0 && !strchr(",;|\"-=)]", *at))
            return false;
        digits = digits || (*at >= '0' && *at <= '9');
        letters = letters || (strchr(",;|\"-=()[].+eE0123456789", *at) == NULL);
    }
    return letters || !digits;
}

static bool use_header(search *find, const kept_line *header, int shift, dp_layout *layout,
                       dp_error *error) {
    const dp_wanted *wanted = find->wanted;
    dp_split_labels(&find->labels, header->text, header->delimiter);
    layout->width = find->labels.count + shift;
    layout->header_line = header->number;
    if (!dp_require_columns(wanted, find->labels.items, find->labels.count,
                            dp_line_location(wanted->path, header->number), error))
        return false;
    for (int k = 0; k < wanted->count; k++)
        wanted->positions[k] += wanted->positions[k] >= 0 ? shift : 0;
    return true;
}

// Whether the text above the rows is a header with the wrong names, rather than a title.
static bool caption_is_header(search *find, int width, char row_delimiter) {
    kept_line *caption = &find->caption;
    if (!caption->text)
        return false;
    int matches = best_match(find, caption->text, &caption->delimiter);
    if (matches > 0 && (!caption->comment || find->labels.count == width))
        return true;
    caption->delimiter = row_delimiter;
    match(find, caption->text, row_delimiter);
    bool prose = caption->comment && (row_delimiter == DP_BLANKS || width == 1);
    return find->labels.count == width && !prose;
}

static bool use_no_header(search *find, dp_layout *layout, dp_error *error) {
    const dp_wanted *wanted = find->wanted;
    if (!find->doubt.text && !find->caption.text)
        return dp_fail_at(error, dp_line_location(wanted->path, 0), "the table is empty");
    if (!find->doubt.text) {
        best_match(find, find->caption.text, &find->caption.delimiter);
        return use_header(find, &find->caption, 0, layout, error);
    }
    split_numbers(find, find->doubt.text, &layout->delimiter);
    int filled = find->cells.count;
    dp_split_row(&find->cells, find->doubt.text, layout->delimiter, wanted->count);
    layout->width = find->cells.count == wanted->count ? wanted->count : filled;
    if (caption_is_header(find, layout->width, layout->delimiter))
        return use_header(find, &find->caption, 0, layout, error);
    return dp_assume_columns(wanted, layout->width,
                             dp_line_location(wanted->path, layout->first_line), error);
}

// A comment such as "# values of x and y", which agrees with reading the columns in order.
static bool is_remark(search *find, const kept_line *header) {
    match(find, header->text, header->delimiter);
    const dp_wanted *wanted = find->wanted;
    int named = 0;
    for (int k = 0, last = -1; k < wanted->count; k++) {
        if (wanted->positions[k] < 0)
            continue;
        if (wanted->positions[k] < last || named++ != k)
            return false;
        last = wanted->positions[k];
    }
    return header->comment && header->delimiter == DP_BLANKS && find->labels.count > named + 1;
}

static bool settle(search *find, dp_layout *layout, dp_error *error) {
    layout->first_line = find->doubt.number;
    int shift = 0;
    // A header in the open goes before one in a comment, unless only blanks mark it as one.
    for (int pass = 0; find->doubt.text && pass < 2; pass++)
        for (int i = find->header_count - 1; i >= 0; i--) {
            const kept_line *header = &find->headers[i];
            if ((pass == 1 || (!header->comment && header->delimiter != DP_BLANKS)) &&
                header_fits(find, header, find->doubt.text, layout, &shift))
                return use_header(find, header, shift, layout, error);
        }
    while (find->header_count > 0 && is_remark(find, &find->headers[find->header_count - 1]))
        forget(&find->headers[--find->header_count]);
    if (find->header_count == 0)
        return use_no_header(find, layout, error);
    const kept_line *header = &find->headers[find->header_count - 1];
    layout->delimiter = header->delimiter == DP_GAPS ? DP_BLANKS : header->delimiter;
    return use_header(find, header, 0, layout, error);
}

// Returns true at a line that is surely a row.
static bool examine(search *find, const char *line, int64_t number) {
    const char *comment = dp_comment_text(line), *text = comment ? comment : line;
    if (is_filler(text) || offer_header(find, text, number, comment))
        return false;
    char delimiter = DP_BLANKS;
    int others = split_numbers(find, text, &delimiter), shift;
    bool sure = others == 0 && find->cells.count >= DP_MAX(find->wanted->required, 2);
    int numbers = 0;
    for (int k = 0; k < find->cells.count; k++)
        numbers += dp_is_number(find->cells.items[k]);
    bool like_row = numbers > 0 && (dp_is_number(find->cells.items[0]) ||
                                    (numbers >= others && delimiter != DP_BLANKS));
    if (comment || (find->header_count == 0 && !like_row)) {
        if (!find->doubt.text && (!comment || !find->caption.text || find->caption.comment))
            keep(&find->caption, text, number, comment);
        return false;
    }
    if (!find->doubt.text)
        keep(&find->doubt, line, number, false);
    dp_layout trial;
    for (int i = 0; !sure && i < find->header_count; i++)
        sure = header_fits(find, &find->headers[i], line, &trial, &shift);
    return sure;
}

bool dp_find_layout(dp_lines *lines, const dp_wanted *wanted, dp_layout *layout, dp_error *error) {
    search find = {.wanted = wanted};
    *layout = (dp_layout){0};
    bool ok;
    for (const char *line; (ok = dp_lines_next(lines, &line, error)) && line;) {
        int64_t number = dp_lines_number(lines);
        bool sure = examine(&find, line, number);
        if (find.doubt.number == number)
            dp_lines_mark(lines);
        if (sure || (find.doubt.text && number > find.doubt.number + MOST_DOUBTS))
            break;
    }
    if (ok && find.doubt.text)
        dp_lines_rewind(lines);
    ok = ok && settle(&find, layout, error);
    for (int i = 0; i < find.header_count; i++)
        forget(&find.headers[i]);
    forget(&find.caption);
    forget(&find.doubt);
    dp_cells_release(&find.labels);
    dp_cells_release(&find.cells);
    return ok;
}
