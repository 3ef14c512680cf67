/* Speaks to the watcher of `pnd exec --verbose`, in pnd/capi/watcher.py, which ends after the first connection. */
#include "shim.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

/* PND_WATCHER is the name of its abstract socket, which starts with the watched process's number. */
static void tell_watcher(bool is_ending) {
    const char *name = getenv("PND_WATCHER");
    struct sockaddr_un address = {AF_UNIX};
    if (!name || strlen(name) >= sizeof address.sun_path || (is_ending && atoi(name) != getpid())) return;
    memcpy(address.sun_path + 1, name, strlen(name));
    int watcher = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (watcher < 0) return;
    struct timeval patience = {.tv_sec = 1};
    setsockopt(watcher, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    setsockopt(watcher, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    char byte = 0;
    if (!connect(watcher, (struct sockaddr *)&address, offsetof(struct sockaddr_un, sun_path) + 1 + strlen(name)) &&
        is_ending && send(watcher, &byte, 1, MSG_NOSIGNAL) == 1)
        recv(watcher, &byte, 1, 0);
    close(watcher);
}

void dismiss_watcher(void) { tell_watcher(false); }

/* So that its line comes before the shell's next prompt. */
__attribute__((destructor)) static void wait_for_watcher(void) { tell_watcher(true); }
