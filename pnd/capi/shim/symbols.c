/* Finds the originals and MPI among the libraries that the program has loaded. The shim is linked to none of them. */
#include "shim.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>

enum { METIS_OPTIONS = 40, UNTOUCHED = 0x55555555 };

static const char *file_of(const void *address) {
    Dl_info place;
    return address && dladdr(address, &place) ? place.dli_fname : NULL;
}

const char *own_file(void) { return file_of(own_file); }

/* The symbol in a loaded library or in those that it needs, which may all have been loaded privately. */
static void *symbol_from(const char *file, const char *name) {
    void *library = file ? dlopen(file, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    if (!library) return NULL;
    void *symbol = dlsym(library, name);
    dlclose(library);
    return symbol;
}

static bool defines(const char *file, const char *name) { return file && file_of(symbol_from(file, name)) == file; }
static bool is_pnd(const char *file) { return defines(file, "pnd_order") || defines(file, "pnd_order64"); }

typedef struct {
    int to_skip;
    const char *name;
} Search;

static int name_library(struct dl_phdr_info *library, size_t size, void *argument) {
    Search *search = argument;
    search->name = library->dlpi_name;
    return search->to_skip-- == 0;
}

/* The program itself is number 0, and NULL follows the last library. One at a time, since dlopen must not be called
 * from within dl_iterate_phdr, which holds another of the loader's locks. */
static const char *loaded_file(int number) {
    Search search = {number};
    return dl_iterate_phdr(name_library, &search) ? search.name : NULL;
}

static void *foreign_symbol_from(const char *file, const char *name) {
    void *symbol = symbol_from(file, name);
    return is_pnd(file_of(symbol)) ? NULL : symbol;
}

/* In the loader's own order: the public libraries, and then the caller's. If we are merely preloaded there must be an
 * original, but a tail call hides the caller, and a library may count on one that was loaded along with it. */
static void *next_symbol(const char *name, const void *caller) {
    void *symbol = dlsym(RTLD_NEXT, name) ?: foreign_symbol_from(file_of(caller), name);
    bool is_preloaded = strstr(getenv("LD_PRELOAD") ?: "", "libpnd");
    const char *file;
    for (int number = 1; !symbol && is_preloaded && (file = loaded_file(number)); number++)
        symbol = foreign_symbol_from(file, name);
    return symbol;
}

/* METIS 5 shows the width of its indices by how far it fills in its options. */
static int index_bits_of(const char *file) {
    int (*set_defaults)(void *) = symbol_from(file, "METIS_SetDefaultOptions");
    int32_t words[4 * METIS_OPTIONS];
    memset(words, UNTOUCHED, sizeof words);
    if (set_defaults) set_defaults(words);
    return words[2 * METIS_OPTIONS - 1] != UNTOUCHED ? 64 : words[METIS_OPTIONS - 1] != UNTOUCHED ? 32 : 0;
}

/* Scotch's imitation of METIS 4 has both functions. HSL's stand-ins for it have neither. */
static bool is_metis_4(const char *file) {
    return defines(file, "METIS_NodeWND") || !defines(file, "METIS_SetDefaultOptions");
}

Original original_of(const char *symbol, const void *caller) {
    Original original = {next_symbol(symbol, caller)};
    const char *file = file_of(original.function);
    if (file)
        original = (Original){original.function, basename(file), index_bits_of(file), is_metis_4(file), is_pnd(file)};
    dlerror(); /* so that the program does not find our failed searches there */
    return original;
}

/* A handle through which dlsym finds an MPI that is initialised, or NULL. */
void *running_mpi(void) {
    const char *file;
    for (int number = 0; (file = loaded_file(number)); number++) {
        void *library = dlopen(number ? file : NULL, RTLD_LAZY | RTLD_NOLOAD);
        if (!library) continue;
        int (*initialized)(int *) = dlsym(library, "MPI_Initialized");
        int (*finalized)(int *) = dlsym(library, "MPI_Finalized");
        int has_begun = 0, has_ended = 0;
        if (initialized && finalized) initialized(&has_begun), finalized(&has_ended);
        if (has_begun && !has_ended) return library;
        dlclose(library);
    }
    return NULL;
}
