#include "parallel/tree_sum.h"

#include <limits.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"

enum { MAX_DEPTH = 64 };

struct dp_tree_sum {
    dp_comm *comm;
    bool reproducible;
    // A stack. Each has its own size, since a deep sum of short vectors may follow one of long
    // ones.
    double *buffers[2 * MAX_DEPTH];
    size_t capacities[2 * MAX_DEPTH];
    int buffers_in_use;
};

// One sum in progress. A node of the tree is a range of leaves, and lives with its first leaf.
typedef struct {
    dp_tree_sum *tree;
    int64_t leaves;
    dp_range mine;
    dp_leaf_function *leaf;
    void *context;
    size_t length;
    MPI_Request sends[MAX_DEPTH];
    int send_count;
} summation;

dp_tree_sum *dp_tree_sum_create(dp_comm *comm, bool reproducible) {
    dp_tree_sum *tree = DP_NEW(dp_tree_sum, 1);
    tree->comm = comm;
    tree->reproducible = reproducible;
    return tree;
}

void dp_tree_sum_destroy(dp_tree_sum *tree) {
    for (int i = 0; tree && i < DP_LENGTH(tree->buffers); i++)
        free(tree->buffers[i]);
    free(tree);
}

static double *push_buffer(dp_tree_sum *tree, size_t length) {
    int top = tree->buffers_in_use++;
    if (!tree->buffers[top] || tree->capacities[top] < length) {
        free(tree->buffers[top]);
        tree->buffers[top] = dp_allocate_aligned(length, sizeof(double));
        tree->capacities[top] = length;
    }
    return tree->buffers[top];
}

static int owner(const summation *job, int64_t leaf) {
    return dp_share_owner(job->leaves, job->tree->comm->size, leaf);
}

static void add(double *restrict sum, const double *restrict part, size_t length) {
    for (size_t i = 0; i < length; i++)
        sum[i] += part[i];
}

static void receive(summation *job, int from, double *vector) {
    dp_comm *comm = job->tree->comm;
    double start = dp_clock();
    MPI_Recv(vector, (int)job->length, MPI_DOUBLE, from, 0, comm->mpi, MPI_STATUS_IGNORE);
    comm->seconds += dp_clock() - start;
}

// The sum of a node that lives on this rank.
static void sum_node(summation *job, dp_range node, double *sum) {
    if (node.end - node.first == 1) {
        job->leaf(job->context, node, sum);
        return;
    }
    int64_t middle = (node.first + node.end) / 2;
    sum_node(job, (dp_range){node.first, middle}, sum);
    double *right = push_buffer(job->tree, job->length);
    if (middle < job->mine.end)
        sum_node(job, (dp_range){middle, node.end}, right);
    else
        receive(job, owner(job, middle), right);
    add(sum, right, job->length);
    job->tree->buffers_in_use--;
}

// Below a node of an earlier rank, sends each of this rank's nodes to the rank of its parent. Both
// sides go from left to right, so messages match in order.
static void send_subtrees(summation *job, dp_range node) {
    if (node.end <= job->mine.first)
        return;
    int64_t middle = (node.first + node.end) / 2;
    send_subtrees(job, (dp_range){node.first, middle});
    if (middle < job->mine.first) {
        send_subtrees(job, (dp_range){middle, node.end});
    } else if (middle < job->mine.end) {
        double *sum = push_buffer(job->tree, job->length);
        sum_node(job, (dp_range){middle, node.end}, sum);
        MPI_Isend(sum, (int)job->length, MPI_DOUBLE, owner(job, node.first), 0,
                  job->tree->comm->mpi, &job->sends[job->send_count++]);
    }
}

static void sum_in_fixed_order(summation *job, double *sum) {
    dp_comm *comm = job->tree->comm;
    dp_range root = {0, job->leaves};
    if (comm->rank == owner(job, 0))
        sum_node(job, root, sum);
    else if (job->mine.first < job->mine.end)
        send_subtrees(job, root);

    double start = dp_clock();
    for (int i = 0; i < job->send_count; i++)
        MPI_Wait(&job->sends[i], MPI_STATUS_IGNORE);
    MPI_Bcast(sum, (int)job->length, MPI_DOUBLE, owner(job, 0), comm->mpi);
    comm->seconds += dp_clock() - start;
    job->tree->buffers_in_use = 0;
}

void dp_tree_sum_run(dp_tree_sum *tree, int64_t leaves, dp_leaf_function *leaf, void *context,
                     double *sum, size_t length) {
    dp_range mine = dp_share(leaves, tree->comm->size, tree->comm->rank);
    if (!tree->reproducible) {
        if (mine.first < mine.end)
            leaf(context, mine, sum);
        else
            memset(sum, 0, length * sizeof *sum);
        dp_comm_sum(tree->comm, sum, length);
        return;
    }
    if (length > INT_MAX)
        dp_fatal("a sum over ranks of more than %d numbers", INT_MAX);
    summation job = {tree, leaves, mine, leaf, context, length, {0}, 0};
    sum_in_fixed_order(&job, sum);
}
