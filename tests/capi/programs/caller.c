/* usage: caller SIDE [edgeless] [subreaper] [stay]
 * Orders a grid, ignores the return code, and prints the permutation. With `stay` it then waits for its input's end. */
#include "grid.h"

#include <errno.h>
#include <sys/prctl.h>
#include <sys/wait.h>

int METIS_NodeND(Index *, Index *, Index *, Index *, Index *, Index *, Index *);

static int has(char **words, const char *word) { return *words && (!strcmp(*words, word) || has(words + 1, word)); }

int main(int argc, char **argv) {
    int side = atoi(argv[1]);
    Grid grid = grid_rows(side, 0, side * side * side, 0);
    Index *perm = malloc(grid.rows * sizeof(Index)), *iperm = malloc(grid.rows * sizeof(Index));
    memset(perm, -1, grid.rows * sizeof(Index));
    if (has(argv, "edgeless")) memset(grid.offsets, 0, (grid.rows + 1) * sizeof(Index));
    if (has(argv, "subreaper")) CHECK(!prctl(PR_SET_CHILD_SUBREAPER, 1));
#ifdef _OPENMP
#pragma omp parallel
    fflush(stdout);
#endif
    METIS_NodeND(&grid.rows, grid.offsets, grid.columns, NULL, NULL, perm, iperm);
    CHECK(waitpid(-1, NULL, WNOHANG) == -1 && errno == ECHILD);
    print_indices(stdout, perm, grid.rows), puts(""), fflush(stdout);
    while (has(argv, "stay") && getchar() != EOF) continue;
    free(perm), free(iperm), free(grid.offsets), free(grid.columns);
}
