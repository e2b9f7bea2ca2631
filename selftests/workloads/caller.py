#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""caller.py CASE [WRAPPER...]: run the command of a case behind WRAPPER, and print what a caller can see of it."""
import os
import pty
import resource
import signal
import subprocess
import sys
import time

wrapper = sys.argv[2:]
signal.alarm(60)
# A shell has its background jobs ignore these.
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.signal(signal.SIGQUIT, signal.SIG_DFL)

# It counts each delivery of a signal, until a line comes in.  The handler takes a while, as one that saves a file does.
COUNTER = """
import os, select, signal, sys, time
read, write = os.pipe2(os.O_NONBLOCK)
signal.set_wakeup_fd(write)
signal.signal(int(sys.argv[1]), lambda *_: os.write(1, b"got\\n") and time.sleep(0.1))
if sys.argv[2:]:
    os.setpgid(0, 0)
os.write(1, b"ready\\n")
# Python runs no handler for a signal that comes just before a call that blocks, until that returns.
while not select.select([0], [], [], 0.02)[0]:
    pass
sys.stdin.readline()
print("count", len(os.read(read, 99)), flush=True)
"""


def start(*command, **how):
    how = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0) | how
    return subprocess.Popen(wrapper + list(command), **how)


def wait_for(text, fd):
    seen = b""
    while text not in seen:
        seen += os.read(fd, 1) or sys.exit(f"no {text} in {seen}")
    return seen


def count(number, send, *more):
    child = start(sys.executable, "-c", COUNTER, str(int(number)), *more)
    wait_for(b"ready\n", child.stdout.fileno())
    send(child.pid, number)
    wait_for(b"got\n", child.stdout.fileno())
    # A second signal, which must not come, gets its chance.
    time.sleep(0.3)
    return child.communicate(b"\n")[0].decode().split()[-1]


def signal_to_process():
    return [count(each, os.kill) for each in (signal.SIGTERM, signal.SIGHUP, signal.SIGWINCH, signal.SIGRTMIN + 3)]


def signal_to_group():
    return [count(each, os.killpg) for each in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGCONT)]


def signal_to_group_that_it_made():
    return [count(signal.SIGINT, os.killpg, "lead")]


def signal_to_each_process():
    def as_systemd(pid, number):
        for each in subprocess.check_output(["pgrep", "-g", str(pid)]).split():
            os.kill(int(each), number)

    return [count(signal.SIGTERM, as_systemd)]


def signal_to_parent():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
    child = start("sh", "-c", "kill -USR2 $PPID; read line")
    got = signal.sigwait([signal.SIGUSR2])
    child.communicate(b"\n")
    return [got.name, child.returncode]


def on_terminal(*command):
    pid, fd = pty.fork()
    if not pid:
        os.execvp(command[0], command)
    return pid, fd


def signal_from_terminal():
    pid, fd = on_terminal(*wrapper, sys.executable, "-c", COUNTER, "2")
    wait_for(b"ready", fd)
    os.write(fd, b"\x03")
    wait_for(b"got", fd)
    time.sleep(0.3)
    os.write(fd, b"\n")
    wait_for(b"count ", fd)
    return [wait_for(b"\n", fd).decode().strip(), os.waitpid(pid, 0)[1]]


def hangup_of_terminal():
    pid, fd = on_terminal(*wrapper, "sh", "-c", "echo ready; exec sleep 30")
    wait_for(b"ready", fd)
    os.close(fd)
    return [os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])]


def interrupt_ends_a_loop():
    pid, fd = on_terminal("bash", "-c", 'for i in 1 2; do "$@" perl -le "print q(ready); sleep 2"; done', "bash", *wrapper)
    wait_for(b"ready", fd)
    os.write(fd, b"\x03")
    return [os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])]


def stop(script, to_stop, to_continue):
    child = start("sh", "-c", f"echo $$; {script}; exit 3")
    own = int(wait_for(b"\n", child.stdout.fileno()))
    to_stop(child.pid, own)
    status = os.waitpid(child.pid, os.WUNTRACED)[1]
    to_continue(child.pid, own)
    child.communicate(b"\n")
    return [signal.Signals(os.WSTOPSIG(status)).name, child.returncode]


def stops():
    def to(send, number, inner=False):
        return lambda pid, own: send(own if inner else pid, number)

    return (stop("kill -STOP $$", lambda *_: None, to(os.killpg, signal.SIGCONT)) +
            stop("read line", to(os.killpg, signal.SIGTSTP), to(os.killpg, signal.SIGCONT)) +
            stop("read line", to(os.kill, signal.SIGTSTP), to(os.kill, signal.SIGCONT)) +
            stop("read line", to(os.killpg, signal.SIGSTOP), to(os.kill, signal.SIGCONT)) +
            stop("read line", to(os.kill, signal.SIGSTOP, True), to(os.kill, signal.SIGCONT, True)))


def deaths():
    scripts = ["exit 0", "exit 130", "kill -INT $$", "kill -KILL $$", "ulimit -c 0; kill -SEGV $$", "kill -PIPE $$"]
    return [start("sh", "-c", script).wait() for script in scripts]


def output():
    data = bytes(range(256)) * 4000
    child = start("sh", "-c", "cat; sleep 0.3")
    return [child.communicate(data)[0] == data]


def closed_pipes():
    read, write = os.pipe()
    child = start("bash", "-c", f"exec {write}>&- <&-; echo closed; exec sleep 30", pass_fds=[write])
    os.close(write)
    wait_for(b"closed", child.stdout.fileno())
    seen = [os.read(read, 1)]
    try:
        os.write(child.stdin.fileno(), b"x")
    except BrokenPipeError:
        seen.append("broken")
    seen.append(child.poll())
    child.terminate()
    child.wait()
    return seen


def inheritance():
    def set_up():
        resource.setrlimit(resource.RLIMIT_NOFILE, (99, 999))
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)

    def shows(*command):
        return start(*command, preexec_fn=set_up, process_group=None).communicate()[0].decode()

    return [shows("grep", "-hE", "^(Sig(Blk|Ign|Pnd)|Max|NSpgid|NSsid|TracerPid|NoNewPrivs|Seccomp|[0-9]+:)",
                  "/proc/self/status", "/proc/self/limits", "/proc/self/cgroup"), shows("ls", "/proc/self/fd")]


def rights():
    child = start("passwd", "-S")
    return [child.communicate()[0], child.returncode]


def daemon():
    child = start("sh", "-c", "sleep 100 >/dev/null & echo $!")
    pid = int(child.communicate()[0])
    with open(f"/proc/{pid}/stat") as stat:
        state = stat.read().split()[2]
    left = subprocess.check_output(["pgrep", "-c", "-g", str(child.pid)]).decode().strip()
    os.kill(pid, signal.SIGKILL)
    return [child.returncode, state in "RSD", left]


print(*globals()[sys.argv[1]]())
