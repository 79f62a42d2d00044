#include "output/solution_layout.h"

#include "base/memory.h"
#include "output/quantities.h"

static bool is_taken(const dp_solution_layout *layout, const char *name) {
    for (int q = 0; q < layout->quantities.count; q++)
        if (strcmp(layout->quantity_names[q], name) == 0)
            return true;
    return false;
}

// Takes over `name`. An unknown keeps its name, so a later quantity may have to gain underscores.
static void add_quantity(dp_solution_layout *layout, char *name, dp_expr expression) {
    while (is_taken(layout, name)) {
        char *longer = dp_format("%s_", name);
        free(name);
        name = longer;
    }
    layout->quantity_names[layout->quantities.count] = name;
    layout->quantities.items[layout->quantities.count++] = expression;
}

static void add_quantities(dp_solution_layout *layout) {
    const dp_problem *problem = layout->problem;
    dp_expr_list unknowns = dp_unknown_expressions(problem);
    dp_expr_list residuals = problem->terms[0].residuals;
    int most = 2 * unknowns.count + residuals.count + 1;
    layout->quantities.items = DP_NEW(dp_expr, most);
    layout->quantity_names = DP_NEW(char *, most);
    for (int k = 0; k < unknowns.count; k++)
        add_quantity(layout, dp_format("%s", problem->unknown_names[k]), unknowns.items[k]);
    for (int k = 0; k < unknowns.count; k++)
        if (problem->exact[k] != DP_NO_EXPR)
            add_quantity(layout, dp_format("error_%s", problem->unknown_names[k]),
                         dp_expr_subtract(problem->graph, unknowns.items[k], problem->exact[k]));
    for (int e = 0; e < residuals.count; e++)
        add_quantity(layout,
                     residuals.count > 1 ? dp_format("residual_%d", e + 1) : dp_format("residual"),
                     residuals.items[e]);
    if (problem->domain.region)
        add_quantity(layout, dp_format("inside"), dp_expr_number(problem->graph, 1));
    free(unknowns.items);
}

static char *view_name(const dp_problem *problem, const dp_view *view) {
    char *name = dp_format("%s", problem->coordinate_names[view->axes[0]]);
    for (int a = 1; a < view->axis_count; a++) {
        char *longer = dp_format("%s-%s", name, problem->coordinate_names[view->axes[a]]);
        free(name);
        name = longer;
    }
    return name;
}

dp_solution_layout dp_solution_layout_make(const dp_problem *problem, dp_views views) {
    dp_solution_layout layout = {.problem = problem, .views = views};
    for (int v = 0; v < views.count; v++)
        layout.view_names[v] = view_name(problem, &views.views[v]);
    add_quantities(&layout);
    return layout;
}

void dp_solution_layout_release(dp_solution_layout *layout) {
    for (int v = 0; v < layout->views.count; v++)
        free(layout->view_names[v]);
    for (int q = 0; q < layout->quantities.count; q++)
        free(layout->quantity_names[q]);
    free(layout->quantity_names);
    free(layout->quantities.items);
    free(layout->views.anchor);
}

char *dp_solution_coordinate_path(const dp_solution_layout *layout, int view, int axis) {
    return dp_format("/%s/coordinates/%s", layout->view_names[view],
                     layout->problem->coordinate_names[axis]);
}

char *dp_solution_quantity_path(const dp_solution_layout *layout, int view, int64_t frame,
                                int quantity) {
    const char *group = layout->view_names[view], *name = layout->quantity_names[quantity];
    if (layout->views.frames > 1)
        return dp_format("/%s/frame-%03d/%s", group, (int)frame, name);
    return dp_format("/%s/fields/%s", group, name);
}
