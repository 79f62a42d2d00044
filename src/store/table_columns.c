#include "store/table_columns.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

enum { LONGEST_LABEL = 256, LIST_SIZE = 200 };

// From the best fit to the worst.
typedef enum { EXACT, WITH_UNIT, OTHER_CASE, FIT_COUNT } fit;

static bool fits(const char *label, const char *name, fit how) {
    if (how == EXACT)
        return strcmp(label, name) == 0;
    if ((label[0] | 0x20) != (name[0] | 0x20))
        return false;
    size_t length = strcspn(label, "([@");
    while (length > 0 && label[length - 1] == ' ')
        length--;
    char bare[LONGEST_LABEL];
    if (length >= sizeof bare)
        return false;
    memcpy(bare, label, length);
    bare[length] = '\0';
    return how == WITH_UNIT ? strcmp(bare, name) == 0 : dp_equal_ignoring_case(bare, name);
}

int dp_match_columns(const dp_wanted *wanted, char *const *labels, int count, int *ambiguous) {
    int found = 0, *taken_by = DP_NEW(int, count); // one more than the fit that took each label
    *ambiguous = -1;
    for (int k = 0; k < wanted->count; k++)
        wanted->positions[k] = -1;
    for (int how = 0; how < FIT_COUNT; how++)
        for (int k = 0; k < wanted->count; k++) {
            if (wanted->positions[k] >= 0)
                continue;
            for (int i = 0; i < count; i++) {
                if ((taken_by[i] && taken_by[i] <= how) ||
                    !fits(labels[i], wanted->names[k], (fit)how))
                    continue;
                if (taken_by[i] || wanted->positions[k] >= 0)
                    *ambiguous = k;
                found += wanted->positions[k] < 0;
                wanted->positions[k] = i;
                taken_by[i] = how + 1;
            }
        }
    free(taken_by);
    return found;
}

int dp_missing_column(const dp_wanted *wanted) {
    for (int k = 0; k < wanted->required; k++)
        if (wanted->positions[k] < 0)
            return k;
    return -1;
}

static const char *list_names(char *const *names, int count, char list[LIST_SIZE]) {
    int length = snprintf(list, LIST_SIZE, "%s", count ? "" : "none");
    for (int i = 0; i < count; i++) {
        bool room = strlen(names[i]) + (size_t)length + 10 < LIST_SIZE;
        length += snprintf(list + length, (size_t)(LIST_SIZE - length), "%s%s", i ? ", " : "",
                           room ? names[i] : "...");
        if (!room)
            break;
    }
    return list;
}

bool dp_require_columns(const dp_wanted *wanted, char *const *labels, int count, dp_location where,
                        dp_error *error) {
    char list[LIST_SIZE];
    int ambiguous;
    dp_match_columns(wanted, labels, count, &ambiguous);
    if (ambiguous >= 0)
        return dp_fail_at(error, where,
                          "it is ambiguous which column is '%s' among %s; give just one that name",
                          wanted->names[ambiguous], list_names(labels, count, list));
    int missing = dp_missing_column(wanted);
    return missing < 0 || dp_fail_at(error, where, "no column is named '%s' (found: %s)",
                                     wanted->names[missing], list_names(labels, count, list));
}

bool dp_assume_columns(const dp_wanted *wanted, int count, dp_location where, dp_error *error) {
    char list[LIST_SIZE];
    if (count != wanted->required && count != wanted->count)
        return dp_fail_at(error, where,
                          "cannot tell which of %d unnamed column%s to read as %s; name the "
                          "columns in a header",
                          count, count == 1 ? "" : "s",
                          list_names(wanted->names, wanted->count, list));
    for (int k = 0; k < wanted->count; k++)
        wanted->positions[k] = k < count ? k : -1;
    return true;
}
