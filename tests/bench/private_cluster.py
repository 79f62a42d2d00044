"""Two hosts, and a one-node Slurm, each inside network namespaces that end with it.

Nothing in them can reach, or be reached from, this machine's own network or a real Slurm.
"""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import time

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, ROOT


def output(*command, **options):
    words = list(map(str, command))
    result = subprocess.run(words, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, f"{' '.join(words)}: {result.stdout}{result.stderr}"
    return result.stdout.strip()


def require(*programs):
    if missing := [name for name in programs if not shutil.which(name)]:
        sys.exit(f"cannot start here: {', '.join(missing)} not found")
    if os.geteuid() != 0:
        sys.exit("cannot start here: network namespaces need root")


@contextlib.contextmanager
def namespace(label):
    """The name of a new network namespace. What still runs in it at the end is killed."""
    name = f"daspinn-{os.getpid()}-{label}"
    output("ip", "netns", "add", name)
    try:
        output("ip", "-n", name, "link", "set", "lo", "up")
        yield name
    finally:
        for process in output("ip", "netns", "pids", name).split():
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(process), signal.SIGKILL)
        output("ip", "netns", "delete", name)


def connect(ends):
    """Joins two namespaces by a cable, and returns their addresses."""
    first, second = ends
    output(
        "ip", "-n", first, "link", "add", "wire0", "type", "veth", "peer", "wire1", "netns", second
    )
    addresses = ["10.0.0.1", "10.0.0.2"]
    for number, end in enumerate(ends):
        output("ip", "-n", end, "address", "add", f"{addresses[number]}/24", "dev", f"wire{number}")
        output("ip", "-n", end, "link", "set", f"wire{number}", "up")
    return addresses


class Hosts:
    """`launcher` is Open MPI's mpiexec on the first, with two slots on each."""

    def __init__(self, folder, first, second):
        self.second = second
        addresses = connect([first, second])
        # In place of ssh. A host name of its own keeps Open MPI from using shared memory.
        agent = folder / "enter-second-host"
        enter = f"ip netns exec {second} unshare --uts"
        agent.write_text(f'#!/bin/sh\nshift\nexec {enter} sh -c "hostname second; $*"\n')
        agent.chmod(0o755)
        self.launcher = ["ip", "netns", "exec", first, MPIEXEC]
        self.launcher += ["--host", ",".join(f"{address}:2" for address in addresses)]
        self.launcher += ["--mca", "plm_rsh_agent", agent, "--mca", "btl", "tcp,self"]

    def bytes_sent(self):
        counter = "/sys/class/net/wire1/statistics/tx_bytes"
        return int(output("ip", "netns", "exec", self.second, "cat", counter))


@contextlib.contextmanager
def two_hosts(folder):
    require("ip", "unshare", "orted")
    with namespace("first") as first, namespace("second") as second:
        yield Hosts(folder, first, second)


SLURM_CONF = """\
ClusterName=private
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm:
    """Runs Slurm's commands, in `folder`."""

    def __init__(self, folder, network):
        self.folder, self.home = folder, folder / "slurm"
        self.inside = ["ip", "netns", "exec", network]
        self.environment = {k: v for k, v in ENVIRONMENT.items() if not k.startswith("SLURM")}
        self.environment["SLURM_CONF"] = str(self.home / "slurm.conf")
        self.environment |= {"DASPINN_ROOT": str(ROOT), "DASPINN_PROGRAM": str(PROGRAM)}

    def __call__(self, *command, **variables):
        return output(*self.inside, *command, cwd=self.folder, env=self.environment | variables)

    @contextlib.contextmanager
    def daemon(self, name, *options):
        with (self.home / f"{name}.log").open("w") as log:
            process = subprocess.Popen(
                [*self.inside, name, *options], env=self.environment, stdout=log, stderr=log
            )
        try:
            yield
        finally:
            process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(10)

    def until(self, condition, seconds):
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                logs = "\n".join(path.read_text()[-1500:] for path in self.home.glob("*.log"))
                sys.exit(f"Slurm did not get there in {seconds} s:\n{logs}")
            time.sleep(0.5)

    def submit(self, ranks, *script, **variables):
        """Returns the id of a job with a limit of one minute."""
        return self("sbatch", "--parsable", "--ntasks", ranks, "--time", 1, *script, **variables)

    def state(self, job):
        return self("squeue", "--noheader", "--states=all", "--jobs", job, "--format", "%T")

    def log(self, job):
        return (self.folder / f"slurm-{job}.out").read_text()

    def wait(self, job):
        """Returns the job's output, once it has ended well."""
        ends = ("COMPLETED", "FAILED", "TIMEOUT", "CANCELLED", "NODE_FAIL")
        self.until(lambda: self.state(job) in ends, 600)
        assert self.state(job) == "COMPLETED", self.log(job)
        return self.log(job)


@contextlib.contextmanager
def one_node_slurm(folder):
    require("ip", "munged", "slurmctld", "slurmd", "sbatch")
    with contextlib.ExitStack() as stack:
        network = stack.enter_context(namespace("slurm"))
        # Name lookups fail on a host with no address but the loopback one.
        connect([network, stack.enter_context(namespace("outside"))])
        slurm = Slurm(folder, network)
        home = slurm.home
        for name in ("state", "spool"):
            (home / name).mkdir(parents=True)
        host = socket.gethostname().partition(".")[0]
        (home / "slurm.conf").write_text(SLURM_CONF.format(host=host, home=home))
        # No plugin uses control groups, but slurmd would look for them to learn their version.
        (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        options = [f"--{option}={home}/munge.{name}" for option, name in files.items()]
        # munged wants every folder above its socket to be searchable by all.
        folder.chmod(0o755)
        stack.enter_context(slurm.daemon("munged", "--foreground", *options))
        slurm.until((home / "munge.socket").exists, 20)
        stack.enter_context(slurm.daemon("slurmctld", "-D"))
        stack.enter_context(slurm.daemon("slurmd", "-D"))
        slurm.until(lambda: slurm("sinfo", "--noheader", "--format", "%T") == "idle", 30)
        yield slurm
