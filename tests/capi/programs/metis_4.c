/* A library with METIS 4's names and arguments, whose Fortran spellings call the others. It reverses the rows.
 * With ONLY_FORTRAN it has a single name, like HSL's stand-ins for METIS. */
#ifdef ONLY_FORTRAN
static
#endif
void METIS_NodeND(int *n, int *xadj, int *adjncy, int *numflag, int *options, int *perm, int *iperm) {
    for (int row = 0; row < *n; row++) perm[row] = iperm[row] = *n - 1 - row + xadj[0];
}

void metis_nodend_(int *n, int *xadj, int *adjncy, int *numflag, int *options, int *perm, int *iperm) {
    METIS_NodeND(n, xadj, adjncy, numflag, options, perm, iperm);
}

#ifndef ONLY_FORTRAN
void METIS_NodeWND(int *n, int *xadj, int *adjncy, int *vwgt, int *numflag, int *options, int *perm, int *iperm) {
    METIS_NodeND(n, xadj, adjncy, numflag, options, perm, iperm);
}

void metis_nodewnd_(int *n, int *xadj, int *adjncy, int *vwgt, int *numflag, int *options, int *perm, int *iperm) {
    METIS_NodeWND(n, xadj, adjncy, vwgt, numflag, options, perm, iperm);
}

void METIS_NodeNDP(int n, int *xadj, int *adjncy, int npes, int *options, int *perm, int *iperm, int *sizes) {
    METIS_NodeND(&n, xadj, adjncy, &(int){0}, options, perm, iperm);
    for (int node = 0; node < 2 * npes - 1; node++) sizes[node] = node == 2 * npes - 2 ? n : 0;
}
#endif
