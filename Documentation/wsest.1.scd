wsest(1)

# NAME

wsest - estimate the working set of a process or a container

# SYNOPSIS

*wsest* _command_ [_option_...] [_argument_...]

# DESCRIPTION

RSS says what a process holds; wsest says what it needs. The working set (WSS)
is the memory that was used within a window of time. A missing page is one that
enters the working set; it is not a page fault. wsest measures your own processes
through /proc, with no root. As root it uses its kernel module, if that is
installed. Only *trim* and *govern* need the module.

A _target_ is a PID, the name of a process, *tree:*_PID_, *cgroup:/*_PATH_,
*unit:*_NAME_, *container:*_ID_|_NAME_, *pod:*_NAMESPACE_/_NAME_[/_CONTAINER_] or
*all*. A _time_ is written as 250ms, 1.5s or
10m, and a _size_ as 512M, 1.5GiB or 256Mi.

# COMMANDS

*watch* _target_
	Plot WSS, RSS and the missing-page rate. Keys 1 to 6 choose a view, + and -
	change the window, ? explains, and q quits. Piped, it prints a row for each sample.

*top*
	Rank processes, or with *--cgroups* cgroups. *--sort* _key_ and *--filter*
	_text_ choose the rows. *--batch* prints tables, *--iterations* _n_ of them.

*run* [--] _command_...
	Measure a command and its children, and print the figures on standard error.
	*--max-footprint* _size_, *--max-wss* _size_ and *--max-rss* _size_ make a
	higher peak a failure. *--result* _file_ keeps the figures as JSON, and
	*--baseline* _file_ fails if the footprint has grown since then by more than
	*--tolerance* percent (10). Under sudo the command runs as the calling user,
	unless *--as-root* is given.

*record* _target_ *-o* _file_
	Keep the samples in a file. A long recording keeps fewer and fewer of them,
	unless *--interval* is given.

*report* _file_ [_file_] [*-o* _out_]
	Show a recording, one laid over another, or the results of *analyze*: on the
	terminal, or in a file that ends in .html, .svg, .png or .txt.

*advise* _target_|_file_... | *advise* -- _command_...
	Give a verdict, a request and a limit that need no swap, and the terms that add
	up to them. *--explain* adds the rest, such as the size for the
	fault budget *--faults-per-s* _n_ (10). A command is watched until it ends. A live target is watched for a minute, or with *--duration auto*
	until the answer has settled.

*advise* *--prometheus* _url_
	Advise each workload of a cluster, from its agents' metrics over *--duration*
	(7d), or only those of one *--namespace*. *--token-file* has a bearer token,
	*--ca-file* the authorities to trust, and *--header* any other header.
	*--select* _label_=_value_ chooses among several clusters, and *--ignore-label*
	_label_ says that it tells none apart. *--format patch* prints a script that
	applies the safe sizes with kubectl.

*cold* *--peak* -- _command_...
	Say which lines hold the command's peak, which part of it is never used again,
	and how much lower the peak would be if that part were released.

*cold* *--compare* _before_ _after_
	Say what has changed between two reports that *-o* _file_.json wrote.

*cold* _target_ | *cold* -- _command_...
	Rank a target's mappings, or a command's call stacks, by what grows and what is
	not used. *--all-frames* keeps the frames of allocators and standard libraries.
	A command is reported on at its exit, after *--duration*,
	or on SIGUSR1. *--format* also takes *folded* and *pprof*, and *-o* a file
	that ends in .html, .json, .folded or .pprof.

*export* [_target_...]
	Serve Prometheus metrics for every unit and container at
	*--listen* [_host_:]_port_ (127.0.0.1:9742), or keep them in the file *-o*.
	*--once* writes them once. With *--keep-trying*, a missing module shows in
	wsest_up, and is no failure.

*analyze* _trace_...
	Work out exact curves from a trace of references. It needs no module and no
	root. See ANALYZE.

*trim* _target_...
	Page out what has not been used for a window (2m), at most *--rate* _size_ a
	second, once or with *--continuous*. It backs off when refaults rise by
	*--faults-per-s*, or memory pressure by *--max-pressure* percent. *--window
	auto* picks the shortest window that keeps within *--faults-per-s*.

*govern* _cgroup_... *--memory* _size_
	Freeze jobs while their working sets do not fit, and change over after each
	*--turn* _time_. It ends with the jobs, unless *--continuous* is given.

*doctor*
	Say what stands between this machine and a measurement. *--load* loads the
	module first, and fails if it cannot; *--try-load* is content with /proc.

# OPTIONS

*wsest* _command_ *--help* lists those that a command takes, with its defaults.

*-w*, *--window* _time_|*auto*
	How far back a use counts.

*-i*, *--interval* _time_
	The time between samples. Without this flag, a large working set is sampled less often.

*-d*, *--duration* _time_
	Stop after this long.

*--source* *auto*|*module*|*proc*
	What measures. *auto* takes the module where it can be used, and otherwise
	/proc, which needs no root.

*--clock* *wall*|*cpu*
	On the CPU clock, a sleeping process keeps its working set.

*--slowdown* _percent_, *--exact*
	The most speed that the program may lose: by default 2, and for *run* and
	*govern* no limit. Past that, only some of its pages are sampled, and WSS has
	an interval. *--exact* samples them all.

*--split-huge*
	Split a few huge pages at a time, to estimate WSS by base page.

*-p*, *--pid* _pid_
	The target, instead of an argument.

*--cache*, *--no-cache*
	Whether to age the page cache that is used through read(2). That needs the
	module and Linux 6.12, where *record*, *advise*, *export* and *run -o* turn it on.
	Elsewhere *record* and *advise* probe that cache, unless *--no-cache* is given.

*--format* *table*|*csv*|*json*, *--json*, *--bytes*
	The form of the output. JSON is one object a line.

*-o*, *--output* _file_
	For *watch*, *run* and *advise*, a recording. An old recording is overwritten
	only with *--force*. Under sudo, every file is written as the calling user.

*--dry-run*
	For *trim* and *govern*: log what would be done, and do nothing.

# ANALYZE

*--policy* _list_, *--at* _list_
	Any of ws, vmin, lru, opt, gws, gopt, wsclock, aging, pff, fifo and clock,
	at parameters such as 1,2,5 or 1-8.

*--cost* *time*|*space-time*, *--transfer* _a_, *--tick* _n_, *--tau* _n_
	Settings of gws and gopt, of aging, and of wsclock.

*--page-size* _list_, *--split*
	Take the keys as addresses; show code and data apart.

*--steps*
	The frames, and the fault, at each reference of a short string.

*--over-time*, *--every* _n_
	The size of the working set at each step.

*--share*, *--fault-time* _n_
	Run several traces in one memory, with and without load control.

*--columns* _list_
	The role of each column of a table: key, address, sector, volume, op, size,
	sectors, count, run, time or -.

*--trace-format* _name_, *--key-column* _column_, *--size-column* _column_, *--radix* *10*|*16*, *--ignore-sizes*
	How to read the trace, where it cannot be told from the file.

*--plot*, *--progress*
	Draw the results; show progress even without a terminal.

# EXIT STATUS

0 for success, 1 for failure and 2 for wrong usage. *run* exits with the status
of its command, or dies by its signal; with 1 if the command succeeded but
exceeded a limit; with 125 if wsest failed; and with 126 or 127 if the command
could not be run.

# ENVIRONMENT

*NO_COLOR*
	Use no colour.

# FILES

_/sys/kernel/debug/wsest_
	The module's files.

_/etc/default/wsest-export_
	ARGS for wsest-export.service.

_/etc/default/wsest-trim_
	TARGETS and ARGS for wsest-trim.service.

# EXAMPLES

```
wsest watch redis-server
wsest run --max-footprint 512M -- make -j8
wsest cold -o cold.html -- ./server
wsest cold --peak -- python3 job.py
wsest advise unit:postgresql --duration 1h
wsest record container:3f2a -o app.wsest; wsest report app.wsest -o app.html
```

# SEE ALSO

The manual in _/usr/share/doc/wsest_, or in the source's _Documentation_.
