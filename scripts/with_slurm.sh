#!/bin/sh
# Runs a command beside a one-node Slurm, in namespaces of their own that have loopback only.
# The daemons end with this script, which is the first process there.
set -eu
if [ "${1:-}" != --inside ]; then
    for tool in slurmctld slurmd sbatch munged ip unshare; do
        command -v "$tool" >/dev/null && [ "$(id -u)" = 0 ] || {
            echo "error: this needs root and $tool. On Debian: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
            exit 1
        }
    done
    home=$(mktemp -d)
    trap 'rm -rf "$home"' EXIT
    trap 'exit 130' HUP INT TERM
    unshare --net --uts --pid --mount-proc --kill-child sh "$0" --inside "$home" "$@"
    exit
fi
home=$2
shift 2

hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo # with one address only, Slurm resolves no name

mkdir "$home/state" "$home/spool"
mungekey --create --keyfile "$home/key"
munged --force --key-file="$home/key" --socket="$home/munge" --pid-file="$home/munge.pid" \
    --log-file="$home/munge.log" --seed-file="$home/munge.seed"

# No accounting, so no sacct. Small arrays and a short KillWait keep the tests brief.
export SLURM_CONF="$home/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=cpu Nodes=localhost Default=YES State=UP
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$home/munge
SlurmUser=root
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
MailProg=/bin/true
MaxArraySize=4
KillWait=2
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdPidFile=$home/slurmd.pid
SlurmdLogFile=$home/slurmd.log
END
slurmctld
slurmd
tries=60
until sinfo --noheader --format=%t | grep -qx idle; do
    tries=$((tries - 1))
    [ "$tries" -gt 0 ] || { tail "$home"/slurm*.log >&2; exit 1; }
    sleep 1
done
"$@"
