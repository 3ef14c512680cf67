/* The functions that the library exports. METIS's partitioners are not among them, so those still reach METIS. */
#include "shim.h"

#define WORDS_7(type) type a, type b, type c, type d, type e, type f, type g
#define WORDS_8(type) WORDS_7(type), type h
#define WORDS_9(type) WORDS_8(type), type i
#define WORDS_15(type) WORDS_9(type), type j, type k, type l, type m, type n, type o

#define SPELLING(symbol, count, entry, is_fortran)                                                                   \
    EXPORT int symbol(WORDS_##count(Word)) {                                                                         \
        return stand_in(&entry, #symbol, is_fortran, __builtin_return_address(0),                                    \
                        (Word[MOST_ARGUMENTS]){WORDS_##count()});                                                    \
    }

/* A function of `count` arguments, and the fields of its Entry. */
#define IN_C(name, count, ...)                                     \
    static const Entry name##_entry = {#name, count, __VA_ARGS__}; \
    SPELLING(name, count, name##_entry, false)

#define IN_FORTRAN(lower, upper, count, entry) \
    SPELLING(lower, count, entry, true)        \
    SPELLING(lower##_, count, entry, true)     \
    SPELLING(lower##__, count, entry, true)    \
    SPELLING(upper, count, entry, true)

#define IN_BOTH(name, lower, upper, count, ...) \
    IN_C(name, count, __VA_ARGS__)              \
    IN_FORTRAN(lower, upper, count, name##_entry)

IN_BOTH(METIS_NodeND, metis_nodend, METIS_NODEND, 7, .rows = 1, .offsets = 2, .perm = 6, .iperm = 7)
IN_BOTH(METIS_NodeWND, metis_nodewnd, METIS_NODEWND, 8, .rows = 1, .offsets = 2, .perm = 7, .iperm = 8)
IN_BOTH(METIS_ComputeVertexSeparator, metis_computevertexseparator, METIS_COMPUTEVERTEXSEPARATOR, 7, .rows = 1,
        .offsets = 2, .weights = 4, .separator = 6, .sides = 7)
IN_BOTH(ParMETIS_V3_NodeND, parmetis_v3_nodend, PARMETIS_V3_NODEND, 8, .offsets = 1, .iperm = 6, .sizes = 7,
        .communicator = 8)
IN_BOTH(ParMETIS_V32_NodeND, parmetis_v32_nodend, PARMETIS_V32_NODEND, 15, .offsets = 1, .iperm = 13, .sizes = 14,
        .communicator = 15)

#define NODE_NDP .rows = 1, .offsets = 2, .weights = 4, .domains = 5, .perm = 7, .iperm = 8, .sizes = 9
IN_C(METIS_NodeNDP, 9, NODE_NDP, .has_counts_by_value = true)
static const Entry node_ndp_by_reference = {"metis_nodendp", 9, NODE_NDP};
IN_FORTRAN(metis_nodendp, METIS_NODENDP, 9, node_ndp_by_reference)

EXPORT int pnd_order(pnd_index n, const pnd_index *offsets, const pnd_index *columns, const pnd_options *options,
                     pnd_index *perm, pnd_index *iperm, pnd_cost *cost, pnd_tree *tree) {
    static const Entry entry = {"pnd_order", 8, .rows = 1, .offsets = 2, .perm = 5, .iperm = 6, .tree = 8,
                                .has_counts_by_value = true, .is_own = true};
    return stand_in(&entry, NULL, false, NULL, (Word[MOST_ARGUMENTS]){n, (Word)offsets, (Word)columns, (Word)options,
                                                                      (Word)perm, (Word)iperm, (Word)cost, (Word)tree});
}

/* AddressSanitizer would stop a program in which another library is loaded before its own. */
EXPORT const char *__asan_default_options(void) { return "verify_asan_link_order=0"; }
