#!/usr/bin/env bash
# Runs a command on node1 of three hosts, node1 to node3, which share the files but talk only over a network.
# Both launchers are told to reach a host through remote_shell.sh. It needs iproute2.
here=$(cd "$(dirname "$0")" && pwd)
source "$here/sandbox.sh"

for number in 2 3; do
    ip netns add node$number
    plug_in $number
done

export OMPI_MCA_plm_rsh_agent=$here/remote_shell.sh PRTE_MCA_plm_ssh_agent=$here/remote_shell.sh
export HYDRA_LAUNCHER=rsh HYDRA_LAUNCHER_EXEC=$here/remote_shell.sh
status=0
"$@" || status=$?

# Evidence that messages crossed the network.
for host in node2 node3; do
    echo "$host received $(ip netns exec $host cat /sys/class/net/eth0/statistics/rx_bytes) bytes" >&2
done
exit $status
