"""METIS 4's ordering functions. `numflag` only repeats xadj[0], and the options have no seed."""

from collections.abc import Callable

from pnd.capi import metis
from pnd.capi.caller import Caller

NULL = 0


def node_nd(
    caller: Caller, n: int, xadj: int, adjncy: int, numflag: int, options: int, perm: int, iperm: int
) -> Callable[[], str]:
    return metis.node_nd(caller, n, xadj, adjncy, NULL, NULL, perm, iperm)


def node_wnd(
    caller: Caller, n: int, xadj: int, adjncy: int, vwgt: int, numflag: int, options: int, perm: int, iperm: int
) -> Callable[[], str]:
    return metis.node_nd(caller, n, xadj, adjncy, vwgt, NULL, perm, iperm)


def node_ndp(
    caller: Caller, n: int, xadj: int, adjncy: int, npes: int, options: int, perm: int, iperm: int, sizes: int, _: int
) -> Callable[[], str]:
    """It has one argument fewer than METIS 5's, so the last word means nothing."""
    return metis.node_ndp(caller, n, xadj, adjncy, NULL, npes, NULL, perm, iperm, sizes)
