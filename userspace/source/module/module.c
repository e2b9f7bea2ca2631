// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/magic.h>
#include <math.h>
#include <spawn.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/file.h"
#include "source/module/module.h"
#include "source/module/paths.h"
#include "base/text.h"

/*
 * Bits a second that cost a program 1% of a CPU to set again.  The first is measured under nested
 * paging; see Documentation/benchmarks.md.  The second assumes a microsecond for a page fault.
 */
#define BITS_PER_PERCENT 30000
#define FAULTS_PER_PERCENT 10000

/* The first version of the module's interface that has all that this tool uses. */
#define LEAST_INTERFACE 4

const char *module_check_privileges(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = {};

	if (geteuid())
		return "only root can use the module; run this with sudo";
	if (!syscall(SYS_capget, &header, held) && !(held->effective & CAP_TO_MASK(CAP_SYS_ADMIN)))
		return "root lacks CAP_SYS_ADMIN here; run this on the host, or give the container that capability";
	return NULL;
}

const char *module_check_debugfs(void)
{
	struct statfs mounted;

	if (!statfs(DEBUGFS, &mounted) && mounted.f_type == DEBUGFS_MAGIC)
		return NULL;
	return "debugfs is not mounted; run: mount -t debugfs none " DEBUGFS
	       ", or in a container mount the host's";
}

/* Lockdown, as under Secure Boot, refuses unsigned modules, and writes to debugfs. */
bool module_is_locked_down(void)
{
	AUTO char *const mode = file_read("/sys/kernel/security", "lockdown");

	return mode && !strstr(mode, "[none]");
}

const char *module_check_loaded(void)
{
	if (file_exists(MODULE_SYSFS))
		return NULL;
	return "the wsest module is not loaded; install wsest-dkms on this machine, or run: insmod wsest.ko";
}

static bool modprobe(const char *flag)
{
	const char *const arguments[] = { "modprobe", flag, "wsest", NULL };
	int status = -1;
	pid_t child;

	/* sudo and cron may leave /sbin out of the path. */
	if (!posix_spawnp(&child, file_exists("/sbin/modprobe") ? "/sbin/modprobe" : "modprobe",
			  NULL, NULL, (char *const *)arguments, environ))
		waitpid(child, &status, 0);
	return !status;
}

bool module_is_installed(void)
{
	return modprobe("-qn");
}

static bool can_be_controlled(void)
{
	int fd = open(MODULE_ROOT "/track", O_WRONLY | O_CLOEXEC);

	if (fd < 0 && errno != EPERM)
		return true;
	fd = fd < 0 ? open(MODULE_DEVICE, O_WRONLY | O_CLOEXEC) : fd;
	return fd >= 0 && !close(fd);
}

/* Load the module if need be.  Return: NULL once it can be used, or what stands in the way. */
const char *module_try(void)
{
	const char *const problem = module_check_privileges() ?: module_check_debugfs();

	if (!problem && module_check_loaded() && module_is_installed()) {
		if (!modprobe("--"))
			return "the wsest module is installed but does not load; see dmesg, and wsest doctor";
		note("loaded the wsest module");
	}
	if (problem || module_check_loaded())
		return problem ?: module_check_loaded();
	if (!can_be_controlled())
		return "lockdown refuses writes to debugfs, and " MODULE_DEVICE
		       " does not open; a container must be privileged for that";
	if (!file_exists(MODULE_ROOT "/stats") || module_stats().interface >= LEAST_INTERFACE)
		return NULL;
	return "the loaded wsest module is older than this tool; run: modprobe -r wsest";
}

/* Return: the version of the module, or NULL if it is not loaded. */
char *module_version(void)
{
	char *const version = file_read(MODULE_SYSFS, "version");

	if (version)
		version[strcspn(version, "\n")] = '\0';
	return version;
}

struct module_stats module_stats(void)
{
	AUTO char *const stats = file_read(MODULE_ROOT, "stats");

	return (struct module_stats){
		.up = stats,
		.sees_cache = file_key(stats, "cache_supported"),
		.bits_by_fault = stats && strstr(stats, "\nhardware_bits 0"),
		.cpu_ns = file_key(stats, "cpu_ns"),
		.metadata_bytes = file_key(stats, "metadata_bytes"),
		.max_metadata_bytes = file_key(stats, "max_metadata_bytes"),
		.targets = file_key(stats, "targets"),
		.max_background_targets =
			file_key(stats, "max_targets") - file_key(stats, "reserved_targets"),
		.total_wss_bytes = file_key(stats, "total_wss_bytes"),
		.available_bytes = file_key(stats, "available_bytes"),
		.interface = file_key(stats, "interface"),
	};
}

/* Whether it has any target.  An ordinary user can tell only if some tool holds one. */
bool module_is_in_use(void)
{
	return !module_check_loaded() &&
	       (file_number(MODULE_SYSFS, "refcnt") || module_stats().targets);
}

static double bits_per_percent(void)
{
	static double bits;

	if (!bits)
		bits = module_stats().bits_by_fault ? FAULTS_PER_PERCENT : BITS_PER_PERCENT;
	return bits;
}

/* The accessed bits that may be taken for each second of a program's CPU time. */
double module_bits_for(double slowdown_percent)
{
	return ceil(slowdown_percent * bits_per_percent());
}

double module_slowdown_percent(double bits_per_cpu_s)
{
	return round(1000 * bits_per_cpu_s / bits_per_percent()) / 1000;
}

/* Call @each with every row of @text, which is a table of samples or NULL, and is cut up. */
void module_parse_samples(char *text, sample_visitor *each, void *context)
{
	char *line = strsep(&text, "\n");
	VECTOR(int) fields = {};

	/* The history calls the number of a sample "sample", and the status "samples". */
	for (const char *key; (key = strsep(&line, " "));)
		*vector_push(&fields) = sample_field(text_is(key, "sample") ? "samples" : key);
	while ((line = strsep(&text, "\n")) && *line) {
		const char *const first = line;
		struct sample sample;

		sample_clear(&sample);
		vector_for_each(field, &fields)
			if (line)
				sample_set(&sample, *field, strsep(&line, " "));
		sample.slowdown_percent = module_slowdown_percent(sample.bits_per_cpu_s);
		each(first, &sample, context);
	}
	free(fields.at);
}

/* Call @each with the ID and the main figures of every target, whoever made it. */
void module_summarize(sample_visitor *each, void *context)
{
	AUTO char *const summary = file_read(MODULE_ROOT, "summary");

	module_parse_samples(summary, each, context);
}
