#include "process.h"

#include <daspinn/daspinn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static volatile sig_atomic_t stop_signal, pipe_closed;
static struct timespec start_time;
static char session_folder[PATH_MAX];

static void note_signal(int number) {
    if (number == SIGPIPE)
        pipe_closed = 1;
    else
        stop_signal = number;
}

static void catch_signal(int number) {
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

static bool has_launcher(void) {
    static const char *const names[] = {
        "OMPI_COMM_WORLD_SIZE", "PMIX_RANK",   "PMI_RANK",   "PMI_FD",
        "SLURM_STEP_ID",        "PALS_RANKID", "ALPS_APP_PE"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (getenv(names[i]))
            return true;
    return false;
}

static bool on_one_node(void) {
    const char *all = getenv("OMPI_COMM_WORLD_SIZE"), *here = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    return all && here && strcmp(all, here) == 0;
}

// Without a daemon, all of Open MPI's lone processes would share and remove one session folder.
static bool make_session_folder(void) {
    const char *base = getenv("TMPDIR");
    snprintf(session_folder, sizeof session_folder, "%s/daspinn.XXXXXX",
             base && *base ? base : "/tmp");
    if (!getenv("OMPI_MCA_orte_tmpdir_base") && mkdtemp(session_folder))
        return setenv("OMPI_MCA_orte_tmpdir_base", session_folder, 0) == 0;
    session_folder[0] = '\0';
    return false;
}

// Open MPI spends most of its start looking for networks and, in a lone process, on a daemon. What
// the user has put in the environment stands, and other MPI libraries ignore these names.
static void trim_open_mpi(void) {
    bool alone = !has_launcher();
    if ((alone || on_one_node()) && !getenv("OMPI_MCA_pml") && !getenv("OMPI_MCA_btl") &&
        !getenv("OMPI_MCA_mtl")) {
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", alone ? "self" : "self,vader", 0);
    }
    if (alone && make_session_folder())
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
}

int cli_start(int *argc, char ***argv, bool catch_stops) {
    clock_gettime(CLOCK_MONOTONIC, &start_time);
    static const int stops[] = {SIGUSR1, SIGUSR2, SIGINT, SIGTERM};
    for (size_t i = 0; catch_stops && i < sizeof stops / sizeof *stops; i++)
        catch_signal(stops[i]);
    // A write to a closed pipe, or past the limit on file sizes, then fails like any other.
    catch_signal(SIGPIPE);
    signal(SIGXFSZ, SIG_IGN);
    daspinn_use_one_blas_thread();
    trim_open_mpi();
    MPI_Init(argc, argv);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

void cli_finish(void) {
    // A launcher ends the job when the first rank fails, so none leaves before rank 0 has printed.
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
    if (session_folder[0])
        rmdir(session_folder);
}

bool cli_pipe_closed(void) {
    return pipe_closed;
}

const volatile sig_atomic_t *cli_stop_signal(void) {
    return &stop_signal;
}

double cli_seconds_since_start(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)(now.tv_sec - start_time.tv_sec) +
           1e-9 * (double)(now.tv_nsec - start_time.tv_nsec);
}
