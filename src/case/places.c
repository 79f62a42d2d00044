// A condition's `at` and `where`.
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "case/problem_reader.h"
#include "expr/calculus.h"
#include "expr/program.h"

typedef struct {
    dp_part *items;
    int count;
} part_list;

static void add_part(part_list *parts, dp_part part) {
    parts->items = dp_resize(parts->items, (size_t)parts->count + 1, sizeof part);
    parts->items[parts->count++] = part;
}

static bool read_point(const dp_problem_reader *r, const dp_node *node, part_list *parts) {
    int dimension = r->problem->domain.dimension;
    double *point = dp_tree_keep(r->in.tree, DP_NEW(double, dimension));
    for (int i = 0; i < dimension; i++)
        point[i] = NAN;
    for (int i = 0; i < node->count; i++) {
        dp_axes axes;
        if (!dp_read_axes(r, node->keys[i], &axes) ||
            !dp_read_vector(&r->in, node->items[i], "a coordinate of a point", axes.count, true,
                            point + axes.first))
            return false;
    }
    add_part(parts, (dp_part){.kind = DP_PART_POINT, .location = node->where, .point = point});
    return true;
}

bool dp_is_built_in_place(const dp_problem_reader *r, const char *name) {
    bool upper;
    return !strcmp(name, "space") || !strcmp(name, "boundary") || !strcmp(name, "initial") ||
           dp_find_face(r, name, &upper).count > 0;
}

static const char *face_name(const dp_problem_reader *r, const char *coordinate, bool upper) {
    return dp_tree_keep(r->in.tree, dp_format("%s_%s", coordinate, upper ? "max" : "min"));
}

// The names of all places, for a name that is none of them as typed.
static const char **place_names(const dp_problem_reader *r, int *count) {
    const dp_domain *domain = &r->problem->domain;
    int shapes = r->shape_nodes ? r->shape_nodes->count : 0, n = 0;
    int faces = 2 * (domain->space_dimension + (domain->time_axis >= 0));
    int vector_faces = 2 * r->group_count;
    const char **names =
        dp_tree_keep(r->in.tree, DP_NEW(const char *, 3 + shapes + faces + vector_faces));
    if (domain->space_dimension > 0) {
        names[n++] = "boundary";
        names[n++] = "space";
    }
    if (domain->time_axis >= 0)
        names[n++] = "initial";
    for (int i = 0; i < shapes; i++)
        names[n++] = r->shape_nodes->keys[i]->text;
    for (int i = 0; i < vector_faces; i++)
        if (r->groups[i / 2].vector && r->groups[i / 2].axes.first < domain->space_dimension)
            names[n++] = face_name(r, r->groups[i / 2].name, i % 2);
    for (int i = 0; i < faces; i++)
        names[n++] = face_name(r, r->problem->coordinate_names[i / 2], i % 2);
    *count = n;
    return names;
}

// The place that a name means, whatever its letter case and the blanks around it; NULL on error.
static const char *resolve_name(const dp_problem_reader *r, const dp_node *node) {
    const char *start = node->text + strspn(node->text, " \n"), *end = start + strlen(start);
    while (end > start && strchr(" \n", end[-1]))
        end--;
    const char *typed = dp_tree_keep(r->in.tree, dp_format("%.*s", (int)(end - start), start));
    if (dp_is_built_in_place(r, typed) || dp_node_find(r->shape_nodes, typed) >= 0)
        return typed;

    int count, matches = 0;
    const char **names = place_names(r, &count), *match = NULL;
    for (int i = 0; i < count; i++)
        if (dp_equal_ignoring_case(typed, names[i]))
            match = names[i], matches++;
    if (matches == 1)
        return match;
    // Offering y_min for z_min would hide the cause.
    const char *suffix = strrchr(typed, '_');
    if (suffix && (!strcmp(suffix, "_min") || !strcmp(suffix, "_max")))
        dp_fail_at(r->in.error, node->where,
                   "unknown place '%.60s': the problem has no coordinate '%.*s'", typed,
                   (int)DP_MIN(suffix - typed, 60), typed);
    else if (strchr(typed, '='))
        dp_fail_at(r->in.error, node->where,
                   "unknown place '%.60s': name a face, such as x_min or initial, or fix a "
                   "coordinate, as in {x: 0}",
                   typed);
    else
        dp_fail_unknown(&r->in, node->where, "place", typed, names, count);
    return NULL;
}

static bool read_named_part(const dp_problem_reader *r, const dp_node *node, part_list *parts) {
    const dp_domain *domain = &r->problem->domain;
    const char *name = resolve_name(r, node);
    if (!name)
        return false;
    dp_part part = {.kind = DP_PART_FACE, .name = name, .location = node->where};
    dp_axes face = dp_find_face(r, name, &part.upper);
    int shape = dp_node_find(r->shape_nodes, name);
    if (face.count > 0) {
        for (part.axis = face.first; part.axis < face.first + face.count; part.axis++)
            add_part(parts, part);
        return true;
    }
    if (shape >= 0) {
        part.kind = DP_PART_SHAPE;
        part.shape = r->shapes[shape];
    } else if (strcmp(name, "initial") == 0) {
        if (domain->time_axis < 0)
            return dp_fail_at(r->in.error, node->where,
                              "there is no place 'initial', since the problem has no 'time'");
        part.axis = domain->time_axis;
    } else {
        if (domain->space_dimension == 0)
            return dp_fail_at(r->in.error, node->where,
                              "there is no place '%s', since the problem has no 'space' (did you "
                              "mean 'initial'?)",
                              name);
        part.kind = strcmp(name, "space") == 0 ? DP_PART_SPACE : DP_PART_BOUNDARY;
    }
    add_part(parts, part);
    return true;
}

static bool read_part(const dp_problem_reader *r, const dp_node *node, part_list *parts) {
    if (parts->count > 4 * DP_MAX_CASE_DIMENSION)
        return dp_fail_at(r->in.error, node->where, "more places than the limit of %d",
                          4 * DP_MAX_CASE_DIMENSION);
    if (node->kind == DP_NODE_TEXT)
        return read_named_part(r, node, parts);
    if (node->kind == DP_NODE_MAP && node->count > 0)
        return read_point(r, node, parts);
    return dp_fail_expected(&r->in, node, "a place", "a name, or a point such as {x: 0}");
}

dp_place *dp_read_place(const dp_problem_reader *r, const dp_node *node) {
    part_list parts = {0};
    bool valid = dp_node_length(node) > 0 || read_part(r, node, &parts);
    for (int i = 0; valid && i < dp_node_length(node); i++)
        valid = read_part(r, dp_node_element(node, i), &parts);
    dp_place *place =
        valid ? dp_place_create(&r->problem->domain, parts.items, parts.count, r->in.error) : NULL;
    free(parts.items);
    return place;
}

// Tries uniform points of the place until the test holds.
static bool holds_somewhere(const dp_problem *problem, const dp_term *term) {
    int dimension = problem->domain.dimension;
    dp_expr_list test = {1, (dp_expr[]){term->where}};
    dp_expr_list symbols = dp_expr_symbols(problem->graph, test, DP_COORDINATE | DP_NORMAL);
    dp_program *program = dp_program_create(problem->graph, symbols, test);
    double *x = DP_NEW(double, 2 * dimension), *normal = x + dimension;
    int64_t tries = dp_place_point_count(term->place);
    if (tries == 0)
        tries = (1 << 20) / (dimension + 2);

    bool found = false;
    for (int64_t i = 0; i < tries && !found; i++) {
        dp_random random = dp_random_at((dp_streams){.purpose = DP_FOR_GEOMETRY}, i);
        if (!dp_place_draw(term->place, i, &random, x, normal))
            continue;
        for (int k = 0; k < symbols.count; k++) {
            dp_symbol symbol;
            dp_expr_is_symbol(problem->graph, symbols.items[k], &symbol);
            *dp_program_input(program, k) = (symbol.kind == DP_NORMAL ? normal : x)[symbol.index];
        }
        dp_program_run(program, 1);
        found = *dp_program_output(program, 0) != 0;
    }
    dp_program_destroy(program);
    free(symbols.items);
    free(x);
    return found;
}

bool dp_read_where(const dp_problem_reader *r, const dp_node *node, dp_term *term) {
    unsigned allowed = DP_COORDINATE | (dp_place_has_normal(term->place) ? DP_NORMAL : 0);
    dp_source source;
    if (!dp_read_source(&r->in, node, "'where'", &source) ||
        !dp_parse_test(r->in.scope, source, allowed, &term->where, r->in.error))
        return false;
    return holds_somewhere(r->problem, term) ||
           dp_fail_at(r->in.error, node->where,
                      "'where' leaves nothing of the place: it holds at none of the points tried");
}
