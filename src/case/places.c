// A condition's `at` and `where`.
#include <math.h>
#include <string.h>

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

static bool fail_on_place(const dp_problem_reader *r, const dp_node *node) {
    const dp_domain *domain = &r->problem->domain;
    int shapes = r->shape_nodes ? r->shape_nodes->count : 0, count = 0;
    int faced = domain->space_dimension + (domain->time_axis >= 0);
    const char **names = dp_tree_keep(r->in.tree, DP_NEW(const char *, 3 + shapes + 2 * faced));
    if (domain->space_dimension > 0) {
        names[count++] = "boundary";
        names[count++] = "space";
    }
    if (domain->time_axis >= 0)
        names[count++] = "initial";
    for (int i = 0; i < shapes; i++)
        names[count++] = r->shape_nodes->keys[i]->text;
    for (int i = 0; i < 2 * faced; i++)
        names[count++] =
            dp_tree_keep(r->in.tree, dp_format("%s_%s", r->problem->coordinate_names[i / 2],
                                               i % 2 ? "max" : "min"));
    // Offering y_min for z_min would hide the cause.
    const char *suffix = strrchr(node->text, '_');
    if (suffix && (!strcmp(suffix, "_min") || !strcmp(suffix, "_max")))
        return dp_fail_at(r->in.error, node->where,
                          "unknown place '%.60s': the problem has no coordinate '%.*s'", node->text,
                          (int)DP_MIN(suffix - node->text, 60), node->text);
    return dp_fail_unknown(&r->in, node->where, "place", node->text, names, count);
}

static bool read_named_part(const dp_problem_reader *r, const dp_node *node, part_list *parts) {
    const dp_domain *domain = &r->problem->domain;
    const char *name = node->text;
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
    } else if (strcmp(name, "boundary") == 0 || strcmp(name, "space") == 0) {
        if (domain->space_dimension == 0)
            return dp_fail_at(r->in.error, node->where,
                              "there is no place '%s', since the problem has no 'space' (did you "
                              "mean 'initial'?)",
                              name);
        part.kind = strcmp(name, "space") == 0 ? DP_PART_SPACE : DP_PART_BOUNDARY;
    } else {
        return fail_on_place(r, node);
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
