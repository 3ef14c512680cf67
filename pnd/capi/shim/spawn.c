/* Starts a helper so that the program cannot notice: it is no child for wait(), and its end raises no SIGCHLD. */
#include "shim.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STACK_BYTES = 1 << 18, MOST_CORES = 8192 };

typedef struct {
    char *command[6], **environment;
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    bool needs_parent; /* an orphan would be adopted by the program itself */
    int error;
    sem_t is_started; /* after which the Launch is gone */
} Launch;

static cpu_set_t starting_cores[MOST_CORES / CPU_SETSIZE];

/* OpenMP pins the first thread as it loads, so the library is linked to be initialised before all others. Those
 * include the C library and a sanitizer, hence the bare system call. */
__attribute__((constructor)) static void note_starting_cores(void) {
    syscall(SYS_sched_getaffinity, 0, sizeof starting_cores, starting_cores);
}

/* The helper's parent. It runs no other program, so it stays a clone, which wait() passes over. */
static int be_parent(void *argument) {
    Launch *launch = argument;
    bool stays = launch->needs_parent;
    /* It shares the program's files then, which must close with the program. */
    if (stays) prctl(PR_SET_PDEATHSIG, SIGKILL);
    sched_setaffinity(0, sizeof starting_cores, starting_cores);
    pid_t helper;
    int error = launch->error = posix_spawnp(&helper, launch->command[0], &launch->files, &launch->attributes,
                                             launch->command, launch->environment);
    sem_post(&launch->is_started);
    if (stays && !error) waitpid(helper, NULL, 0);
    return 0;
}

/* As with vfork, no memory is copied, and the clone borrows this thread's own variables while the thread waits. */
static void *run_parent(void *argument) {
    Launch *launch = argument;
    char *stack = malloc(STACK_BYTES);
    int flags = CLONE_VM | (launch->needs_parent ? CLONE_FILES : CLONE_VFORK);
    pid_t parent = stack ? clone(be_parent, stack + STACK_BYTES, flags, launch) : -1;
    if (parent < 0) launch->error = errno, sem_post(&launch->is_started);
    else waitpid(parent, NULL, __WCLONE);
    free(stack);
    return NULL;
}

/* A parent that stays needs a thread to wait for it. */
static void run_parent_aside(Launch *launch) {
    pthread_t thread;
    int error = pthread_create(&thread, NULL, run_parent, launch);
    if (error) return (void)(launch->error = error);
    pthread_detach(thread);
    while (sem_wait(&launch->is_started)) continue;
}

static int start(Launch *launch) {
    int is_subreaper = 0;
    prctl(PR_GET_CHILD_SUBREAPER, &is_subreaper);
    launch->needs_parent = is_subreaper || getpid() == 1;
    sem_init(&launch->is_started, 0, 0);
    sigset_t all, saved;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &saved);
    if (launch->needs_parent) run_parent_aside(launch);
    else run_parent(launch);
    pthread_sigmask(SIG_SETMASK, &saved, NULL);
    return launch->error;
}

/* The program's environment, without what it preloads. */
static char **helper_environment(void) {
    size_t count = 0, kept = 0;
    while (environ && environ[count]) count++;
    char **entries = calloc(count + 1, sizeof *entries);
    for (size_t index = 0; entries && index < count; index++)
        if (strncmp(environ[index], "LD_PRELOAD=", strlen("LD_PRELOAD="))) entries[kept++] = environ[index];
    return entries;
}

/* The socket is the helper's standard input. In a process group of its own, it leaves Ctrl-C to the program. */
int spawn_helper(const char *python, const char *script, int socket) {
    Launch launch = {.command = {(char *)python, "-E", "-P", "-S", (char *)script}, .environment = helper_environment()};
    if (!launch.environment) return ENOMEM;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_init(&launch.attributes);
    posix_spawnattr_setsigmask(&launch.attributes, &none);
    posix_spawnattr_setflags(&launch.attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    posix_spawn_file_actions_init(&launch.files);
    int error = posix_spawn_file_actions_adddup2(&launch.files, socket, STDIN_FILENO);
    for (int file = STDOUT_FILENO; file <= (getenv("PND_TRACEBACK") ? STDOUT_FILENO : STDERR_FILENO); file++)
        error = error ?: posix_spawn_file_actions_addopen(&launch.files, file, "/dev/null", O_WRONLY, 0);
    error = error ?: start(&launch);
    posix_spawn_file_actions_destroy(&launch.files);
    posix_spawnattr_destroy(&launch.attributes);
    free(launch.environment);
    return error;
}
