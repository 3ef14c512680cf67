/* Calls METIS 4's functions, and prints each permutation, counted from 0. It can also be loaded as a plug-in. */
#include "grid.h"

typedef void Unweighted(Index *, Index *, Index *, Index *, Index *, Index *, Index *);
Unweighted METIS_NodeND, metis_nodend_;
void metis_nodewnd_(Index *, Index *, Index *, Index *, Index *, Index *, Index *, Index *);
void METIS_NodeNDP(Index, Index *, Index *, Index, Index *, Index *, Index *, Index *);

enum { SIDE = 7, ROWS = SIDE * SIDE * SIDE };
static Index perm[ROWS], iperm[ROWS], weights[ROWS], sizes[3];

static void print_order(int base) {
    for (int row = 0; row < ROWS; row++) CHECK(iperm[(perm[row] -= base)] == row + base);
    print_indices(stdout, perm, ROWS), puts("");
    memset(perm, -1, sizeof perm);
}

int main(void) {
    Grid from_zero = grid_rows(SIDE, 0, ROWS, 0), from_one = grid_rows(SIDE, 0, ROWS, 1);
    /* METIS 4 has eight options. METIS 5 has its seed in what follows them. */
    Index zero = 0, one = 1, options[] = {0, 0, 0, 0, 0, 0, 0, 0, 5, 5};
    for (int row = 0; row < ROWS; row++) weights[row] = 1 + row % 3;
    metis_nodend_(&from_one.rows, from_one.offsets, from_one.columns, &one, options, perm, iperm), print_order(1);
#ifndef ONLY_FORTRAN
    METIS_NodeND(&from_zero.rows, from_zero.offsets, from_zero.columns, &zero, options, perm, iperm), print_order(0);
    METIS_NodeNDP(ROWS, from_zero.offsets, from_zero.columns, 2, options, perm, iperm, sizes), print_order(0);
    CHECK(sizes[0] + sizes[1] + sizes[2] == ROWS);
    metis_nodewnd_(&from_one.rows, from_one.offsets, from_one.columns, weights, &one, options, perm, iperm);
    print_order(1);
#endif
    return fflush(stdout);
}
