#include "base/text.h"

#include <string.h>

#include "base/memory.h"

enum { LONGEST_NAME = 64 };

static int fold(char c) {
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool dp_equal_ignoring_case(const char *a, const char *b) {
    for (; *a && fold(*a) == fold(*b); a++)
        b++;
    return fold(*a) == fold(*b);
}

// Insertions, deletions, substitutions and swaps of neighbours, ignoring case.
static int edit_distance(const char *a, int m, const char *b, int n) {
    int cost[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            int best = cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1]));
            best = DP_MIN(best, DP_MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) &&
                fold(a[i - 2]) == fold(b[j - 1]))
                best = DP_MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[m][n];
}

void dp_suggest(dp_suggestion *suggestion, const char *candidate) {
    int m = (int)strnlen(suggestion->word, LONGEST_NAME + 1);
    int n = (int)strnlen(candidate, LONGEST_NAME + 1);
    if (m > LONGEST_NAME || n > LONGEST_NAME)
        return;
    int cost = edit_distance(suggestion->word, m, candidate, n);
    bool close = 3 * cost <= DP_MAX(m, n) + 1 && cost < DP_MAX(m, n);
    if (close && (!suggestion->name || cost < suggestion->cost)) {
        suggestion->name = candidate;
        suggestion->cost = cost;
    }
}

const char *dp_nearest_name(const char *word, const char *const *names, int count) {
    dp_suggestion suggestion = {.word = word};
    for (int i = 0; i < count; i++)
        dp_suggest(&suggestion, names[i]);
    return suggestion.name;
}
