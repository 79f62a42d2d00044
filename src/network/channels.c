#include "network/channels.h"

#include "base/memory.h"
#include "network/private.h"

static int compare_derivatives(const void *left, const void *right) {
    const dp_derivative *a = left, *b = right;
    int difference = a->order - b->order;
    for (int i = 0; i < a->order && difference == 0; i++)
        difference = a->axes[i] - b->axes[i];
    return difference;
}

static int compare_integers(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

// Along those of a derivative's axes whose bits are set in `subset`.
static dp_derivative part_of(dp_derivative whole, int subset) {
    dp_derivative part = {0};
    for (int i = 0; i < whole.order; i++)
        if (subset >> i & 1)
            part.axes[part.order++] = whole.axes[i];
    return part;
}

static void list_derivatives(dp_channels *channels, const dp_derivative *wanted, int wanted_count) {
    size_t most = 1 + (size_t)channels->inputs + ((size_t)wanted_count << DP_MAX_ORDER), count = 1;
    dp_derivative *list = DP_NEW(dp_derivative, most);
    for (int i = 0; i < wanted_count; i++)
        for (int subset = 1; subset < 1 << wanted[i].order; subset++)
            list[count++] = part_of(wanted[i], subset);
    for (int i = 0; channels->laplacian_weights && i < channels->inputs; i++)
        if (channels->laplacian_weights[i] != 0)
            list[count++] = dp_derivative_along((dp_derivative){0}, i);
    qsort(list, count, sizeof *list, compare_derivatives);

    int kept = 1;
    for (size_t i = 1; i < count; i++)
        if (!dp_derivative_equal(list[i], list[kept - 1]))
            list[kept++] = list[i];
    channels->derivatives = dp_resize(list, (size_t)kept, sizeof *list);
    channels->derivative_count = kept;
}

static void add_term(dp_jet_rule *rule, dp_jet_term term) {
    qsort(term.factors, (size_t)term.order, sizeof(int), compare_integers);
    int at = 0;
    while (at < rule->term_count &&
           memcmp(rule->terms[at].factors, term.factors, sizeof term.factors) != 0)
        at++;
    if (at == rule->term_count)
        rule->terms[rule->term_count++] = term;
    rule->terms[at].multiplicity++;
}

// Extends `term` by every partition of the axes `left`. The next part takes the lowest of them, so
// that each partition comes once.
static void add_partitions(const dp_channels *channels, dp_derivative whole, int left,
                           dp_jet_term term, dp_jet_rule *rule) {
    if (left == 0)
        add_term(rule, term);
    for (int subset = left; subset > 0; subset = (subset - 1) & left)
        if (subset & left & -left) {
            dp_jet_term longer = term;
            longer.factors[longer.order++] = dp_channels_find(channels, part_of(whole, subset));
            add_partitions(channels, whole, left & ~subset, longer, rule);
        }
}

static dp_jet_rule make_rule(const dp_channels *channels, dp_derivative whole) {
    const int all = (1 << whole.order) - 1;
    dp_jet_rule rule = {0};
    add_partitions(channels, whole, all, (dp_jet_term){0}, &rule);
    for (int subset = 0; subset < all; subset++) {
        int part = dp_channels_find(channels, part_of(whole, subset)), at = 0;
        while (at < rule.split_count && rule.splits[at].part != part)
            at++;
        if (at == rule.split_count)
            rule.splits[rule.split_count++] =
                (dp_jet_split){0, part, dp_channels_find(channels, part_of(whole, all & ~subset))};
        rule.splits[at].multiplicity++;
    }
    return rule;
}

static dp_jet make_jet(const dp_channels *channels) {
    dp_jet jet = {.channels = channels->derivative_count + (channels->laplacian_weights != NULL)};
    const dp_derivative *next = channels->derivatives + 1;
    for (int i = 0; i < channels->derivative_count - 1; i++) {
        jet.firsts += next[i].order == 1;
        jet.seconds += next[i].order == 2;
        jet.highers += next[i].order > 2;
    }
    if (channels->laplacian_weights) {
        jet.laplacian_weights = DP_NEW(double, jet.firsts);
        for (int i = 0; i < jet.firsts; i++)
            jet.laplacian_weights[i] = channels->laplacian_weights[next[i].axes[0]];
    }
    next += jet.firsts;
    jet.pairs = DP_NEW(dp_jet_pair, jet.seconds);
    for (int i = 0; i < jet.seconds; i++, next++)
        jet.pairs[i] = (dp_jet_pair){dp_channels_find(channels, part_of(*next, 1)),
                                     dp_channels_find(channels, part_of(*next, 2))};
    jet.rules = DP_NEW(dp_jet_rule, jet.highers);
    for (int i = 0; i < jet.highers; i++, next++)
        jet.rules[i] = make_rule(channels, *next);
    return jet;
}

dp_channels *dp_channels_create(int inputs, const dp_derivative *wanted, int wanted_count,
                                const double *laplacian_weights) {
    dp_channels *channels = DP_NEW(dp_channels, 1);
    channels->inputs = inputs;
    if (laplacian_weights)
        channels->laplacian_weights =
            dp_duplicate(laplacian_weights, (size_t)inputs, sizeof(double));
    list_derivatives(channels, wanted, wanted_count);
    channels->jet = make_jet(channels);
    return channels;
}

void dp_channels_destroy(dp_channels *channels) {
    if (!channels)
        return;
    free(channels->jet.laplacian_weights);
    free(channels->jet.pairs);
    free(channels->jet.rules);
    free(channels->derivatives);
    free(channels->laplacian_weights);
    free(channels);
}

int dp_channels_count(const dp_channels *channels) {
    return channels->jet.channels;
}

int dp_channels_find(const dp_channels *channels, dp_derivative derivative) {
    const dp_derivative *found =
        bsearch(&derivative, channels->derivatives, (size_t)channels->derivative_count,
                sizeof derivative, compare_derivatives);
    return found ? (int)(found - channels->derivatives) : -1;
}

int dp_channels_laplacian(const dp_channels *channels) {
    return channels->laplacian_weights ? channels->derivative_count : -1;
}
