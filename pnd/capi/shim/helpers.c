/* Finds the helper's Python, and keeps idle helpers for later calls. Calls that overlap get a helper each. */
#include "shim.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_IDLE = 64 };

/* The inode tells a socket from whatever has its number after the program has closed all its files. */
static struct { int socket; ino_t inode; } idle[MOST_IDLE];
static int idle_count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_once_t is_prepared = PTHREAD_ONCE_INIT;
static char folder[PATH_MAX]; /* pnd/capi/lib */

static ino_t inode_of(int socket) {
    struct stat status;
    return fstat(socket, &status) || !S_ISSOCK(status.st_mode) ? 0 : status.st_ino;
}

/* Under the lock. Returns -1 if there is none. */
static int take_idle(void) {
    while (idle_count > 0) {
        idle_count--;
        if (inode_of(idle[idle_count].socket) == idle[idle_count].inode) return idle[idle_count].socket;
    }
    return -1;
}

void keep_helper(int socket) {
    pthread_mutex_lock(&lock);
    if (idle_count == MOST_IDLE) close(socket);
    else idle[idle_count].socket = socket, idle[idle_count++].inode = inode_of(socket);
    pthread_mutex_unlock(&lock);
}

static void hold_helpers(void) { pthread_mutex_lock(&lock); }
static void release_helpers(void) { pthread_mutex_unlock(&lock); }

/* A forked child must not speak to its parent's helpers. */
static void disown_helpers(void) {
    for (int socket; (socket = take_idle()) >= 0;) close(socket);
    release_helpers();
}

/* The library's path may be relative to a directory that the program has left, but the loader knows its origin. */
static void prepare(void) {
    char path[2 * PATH_MAX] = "";
    void *library = dlopen(own_file(), RTLD_LAZY | RTLD_NOLOAD);
    if (library && !dlinfo(library, RTLD_DI_ORIGIN, path)) strcat(strcat(path, "/"), basename(own_file()));
    if (realpath(path, folder)) *strrchr(folder, '/') = 0;
    pthread_atfork(hold_helpers, release_helpers, disown_helpers);
}

/* Every call asks this first. */
int idle_helper(void) {
    pthread_once(&is_prepared, prepare);
    hold_helpers();
    int socket = take_idle();
    release_helpers();
    return socket;
}

/* PND_PYTHON; the one that built a checkout; that of the environment above site-packages; or else the one on PATH. */
static const char *find_python(char *path, size_t room) {
    const char *named = getenv("PND_PYTHON");
    if (named && *named) return named;
    snprintf(path, room, "%s/python.txt", folder);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file >= 0) {
        ssize_t length = read(file, path, room - 1);
        close(file);
        path[length > 0 ? length : 0] = 0;
        if (!access(path, X_OK)) return path;
    }
    /* Python recognises a venv only by a path without "..". */
    snprintf(path, room, "%s", folder);
    for (const char *step = "lib/pythonX.Y/site-packages/pnd/capi/lib"; step; step = strchr(step + 1, '/'))
        if (strrchr(path, '/')) *strrchr(path, '/') = 0;
    strcat(path, "/bin/" PND_PYTHON_NAME);
    return access(path, X_OK) ? PND_PYTHON_NAME : path;
}

/* If the program has closed a standard stream, what it writes there must not land in the socket. */
static int above_standard_streams(int socket) {
    if (socket > STDERR_FILENO) return socket;
    int moved = fcntl(socket, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(socket);
    return moved;
}

int new_helper(Call *call) {
    char path[sizeof folder + 32], script[sizeof folder + 16];
    snprintf(script, sizeof script, "%s/../start.py", folder);
    const char *python = find_python(path, sizeof path);
    int ends[2] = {-1, -1};
    int error = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) ? errno : 0;
    for (int end = 0; end < 2 && !error; end++)
        if ((ends[end] = above_standard_streams(ends[end])) < 0) error = EMFILE;
    error = error ?: spawn_helper(python, script, ends[1]);
    close(ends[1]);
    if (!error) return ends[0];
    close(ends[0]);
    fail(call, error == ENOMEM ? PND_ERROR_MEMORY : PND_ERROR, "cannot start %s: %s%s", python, strerror(error),
         error == ENOENT ? "; set PND_PYTHON to the Python in which pnd is installed" : "");
    return -1;
}
