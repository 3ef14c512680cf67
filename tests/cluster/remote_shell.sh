#!/usr/bin/env bash
# What ssh is to a real cluster, for the hosts of with_hosts.sh: remote_shell.sh HOST COMMAND...
host=$1
shift
exec ip netns exec "$host" unshare --uts --ipc sh -c "hostname $host && mount -t tmpfs tmpfs /dev/shm && $*"
