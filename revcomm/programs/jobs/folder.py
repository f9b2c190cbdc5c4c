"""What a job keeps in its folder, so that any later driver can tell what became of it.

The files bear the job's name, for a solver may copy in all of its neighbour's:

    .sh       the script. Whoever submits it holds a lock on it, even if the driver has died meanwhile.
    .own.*    a copy of the user's job script
    .cluster  the name of the cluster that has the job
    .before   what a template brought along of the output file, if anything
    .shared   the ends of the outputs outside this folder, as the job was submitted
    .started  made once only: by the job, with its id, or as a folder by a driver that gives the job up
    .alive    locked by the job for as long as it runs
    .sizes    how long the two streams were when the program ended
    .late     made when the program has run out of time
    .account  what the scheduler knew of the job's steps when the program ended
    .exit     the program's exit status, or else a word for why there is none. It is written as .new.
    .log      the scheduler's own messages
"""

import json
import math
import os
import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..leftovers import STREAMS
from ..output_file import OutputFile, Trace
from ..program import GRACE_SECONDS
from .scheduler import Header, Scheduler

_TAIL_BYTES = 2**20

# It is bash, because dash would not hand on a cluster's `module`, which is an exported function.
# The underscores keep its variables clear of the user's.
_SCRIPT = """\
#!/bin/bash
{header}
_job={name} _id=${id_variable} _cause=
[[ -e $_job.sh ]] || exit
(set -C; echo "$_id" >$_job.started) 2>/dev/null || [[ -f $_job.started && $(<$_job.started) == "$_id" ]] || exit 0
touch $_job.started; rm -f $_job.exit $_job.new $_job.sizes $_job.late $_job.account  # it may have been requeued
exec 9>>$_job.alive && flock -w 5 9 2>/dev/null

{aliases}
{nearest}
_program=({command})
trap _cause=interrupted TERM INT HUP
trap : USR1 USR2
type -P -- "${{_program[0]}}" >/dev/null || _cause=missing
_become() {{ exec -- "${{_program[@]}}" >{stdout} 2>{stderr} 9>&-; }}
[[ $_cause ]] || {launch}
_status=$?
[[ -s $_job.late ]] && _cause=${{_cause:-$(<$_job.late)}}
stat -c %s {stdout} {stderr} >$_job.sizes
{copies}
[[ $_cause == interrupted ]] || {{ {account} }} >$_job.account 2>/dev/null
echo "${{_cause:-$_status}}" >$_job.new && mv $_job.new $_job.exit
exit $_status
"""

# The time is counted in ticks, which stand still while the job is suspended. `set -m` makes a process group.
# The command `timeout` would not do: it counts a suspension, and sends a cancelled job's program further signals.
_TIMED_LAUNCH = """\
{{
    set -m
    _become & _group=$!
    {{
        for ((_ticks = {ticks}; _ticks; _ticks--)); do sleep {tick!r} && kill -0 $_group || exit; done
        echo 'late {timeout!r}' >$_job.late; kill -TERM -$_group && sleep {grace:g} && kill -KILL -$_group
    }} &>/dev/null 9>&- &
    set +m
    while kill -0 $_group 2>/dev/null; do wait $_group; done
    wait $_group
}}"""
_FEWEST_TICKS = 20


class JobFolder:
    def __init__(self, path: Path, name: str) -> None:
        self.path, self._name = path, name
        self.script, self.log = self._file("sh"), self._file("log")

    def write(
        self, header: Header, scheduler: Scheduler, command: Sequence[str], nearest: str | None, timeout: float
    ) -> None:
        """The time limit is kept by the job itself, so it needs no driver and leaves out the wait in the queue."""
        launch = "(_become)"
        if timeout < math.inf:
            ticks = max(math.ceil(timeout), _FEWEST_TICKS)
            launch = _TIMED_LAUNCH.format(ticks=ticks, tick=timeout / ticks, timeout=timeout, grace=GRACE_SECONDS)
        variable = "REVCOMM_NEAREST"
        setting = f"export {variable}={shlex.quote(os.path.abspath(nearest))}" if nearest else f"unset {variable}"
        room = 'mkdir -p -- "$(dirname -- {0})"; '
        aliases = (f"{room.format(to)}ln -f -- {stream} {to}" for stream, to in header.aliases.items())
        copies = (f"{room.format(to)}cat {stream} {mode}{to}" for stream, mode, to in header.copies)
        text = _SCRIPT.format(
            header="\n".join(header.directives), name=self._name, id_variable=scheduler.id_variable,
            command=shlex.join(command), nearest=setting, launch=launch, account=scheduler.account,
            aliases="\n".join(aliases), copies="\n".join(copies), stdout=STREAMS[0], stderr=STREAMS[1],
        )  # fmt: skip
        self.script.write_bytes(os.fsencode(text))

    def keep_copy(self, source: str) -> str:
        """Write the user's job script here, and return the word that calls it."""
        (copy := self._file(f"own.{os.path.basename(source)}")).write_bytes(Path(source).read_bytes())
        copy.chmod(0o755)
        return os.path.join(os.curdir, copy.name)

    def keep_cluster(self, name: str) -> None:
        self._file("cluster").write_text(name)

    def cluster(self) -> str | None:
        return self._text("cluster") if self._has("cluster") else None

    def keep_trace(self, trace: Trace | None) -> None:
        if trace:
            self._file("before").write_text(json.dumps(trace))

    def keep_shared(self, ends: Mapping[str, tuple[int, str]]) -> None:
        if ends:
            self._file("shared").write_text(json.dumps(ends))

    def shared(self) -> dict[str, tuple[int, str]]:
        return dict(json.loads(self._text("shared") or "{}"))

    def output_file(self, name: str) -> OutputFile:
        trace = self._text("before")
        return OutputFile(self.path, name, Trace(*json.loads(trace)) if trace else None)

    @contextmanager
    def submitting(self) -> Iterator[int]:
        """Lock the script, if the file system can. The lock lasts while any process has this descriptor."""
        import fcntl  # which Windows lacks

        with self.script.open("r+b") as file:
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX)
            yield file.fileno()

    def is_being_submitted(self) -> bool:
        return _is_locked(self.script)

    def is_alive(self) -> bool:
        """Whether the job is seen to be running. Not every file system can show that."""
        return self._has("alive") and _is_locked(self._file("alive"))

    def has_script(self) -> bool:
        return self._has("sh")

    def bar(self) -> bool:
        """See to it that the job never starts. Return False if it has."""
        if not self.has_script():
            return True
        with suppress(FileExistsError):
            self._file("started").mkdir()
        return self._file("started").is_dir()

    def starter(self) -> str:
        """The id of the job that started here."""
        return self._text("started")

    def exit(self) -> str:
        return self._text("exit")

    def ran_out_of_room(self) -> bool:
        """Whether the job made one of its files, and could then write nothing into it."""
        for kind in filter(self._has, ("started", "new")):
            with suppress(OSError), self._file(kind).open("rb") as file:  # opening it refreshes what NFS knows of it
                if not os.fstat(file.fileno()).st_size:
                    return True
        return False

    def began(self) -> float:
        """When the job started, by the file system's clock, or else never."""
        return self._file("started").stat().st_mtime if self._has("started") else math.inf

    def times(self) -> tuple[float, float]:
        """When the program began, and its seconds, by the file system's one clock."""
        began = self.began()
        ended = max(self._file(kind).stat().st_mtime for kind in ("started", "exit", "log") if self._has(kind))
        return began, ended - began

    def last_words(self) -> str:
        """The scheduler's account, and the end of the log, and of each stream as it was when the program ended.

        What comes later is from a step that the program left behind, which is ended with the job.
        """
        sizes = [int(word) for word in self._text("sizes").split() if word.isdecimal()]
        ends = sizes if len(sizes) == len(STREAMS) else [None] * len(STREAMS)
        streams = (_tail(self.path / name, end) for name, end in zip(STREAMS, ends, strict=True))
        return "\n".join([self._text("account"), _tail(self.log, None), *streams])

    def complaint(self) -> str:
        """The scheduler's last line."""
        return _tail(self.log, None).strip().rpartition("\n")[2]

    def _file(self, kind: str) -> Path:
        return self.path / f"{self._name}.{kind}"

    def _has(self, kind: str) -> bool:
        """Without a look at its name, which NFS would remember as missing for a minute."""
        try:
            return self._file(kind).name in os.listdir(self.path)
        except FileNotFoundError:
            return False

    def _text(self, kind: str) -> str:
        return self._file(kind).read_text(errors="replace").strip() if self._has(kind) else ""


def _tail(path: Path, end: int | None) -> str:
    try:
        with path.open("rb") as file:
            end = file.seek(0, os.SEEK_END) if end is None else end
            start = file.seek(max(end - _TAIL_BYTES, 0))
            return file.read(end - start).decode("latin-1")
    except FileNotFoundError:
        return ""


def _is_locked(path: Path) -> bool:
    if sys.platform == "win32":  # where a journal from a cluster may be looked at
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
