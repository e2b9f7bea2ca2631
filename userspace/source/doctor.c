// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "host/cgroup.h"
#include "source/module/module.h"
#include "host/names.h"
#include "model/caveat.h"
#include "source/doctor.h"
#include "source/proc/poller.h"

#define SECURE_BOOT "/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
#define EFI_ATTRIBUTE_BYTES 4
#define HOW_TO_SIGN                                                                              \
	"the module must be signed. DKMS signs it with a key of its own; to enrol that, run: "   \
	"mokutil --import /var/lib/dkms/mok.pub, reboot, and choose Enroll MOK. Sign any other " \
	"build with: /lib/modules/$(uname -r)/build/scripts/sign-file sha256 KEY CERTIFICATE wsest.ko"

static void add(struct table *findings, const char *check, const char *result, const char *detail)
{
	table_add(findings, check);
	table_add(findings, result);
	table_add(findings, detail);
}

/* Without the module there is still /proc, so what only the module needs is a warning unless it is @required. */
static void add_problem(struct table *findings, const char *check, const char *problem,
			const char *fine, bool required)
{
	add(findings, check, !problem ? "ok" : required ? "FAIL" : "warning", problem ?: fine);
}

static void check_source(struct table *findings)
{
	const bool module = !module_check_privileges() && !module_check_debugfs() &&
			    (!module_check_loaded() || module_is_installed());

	add_problem(
		findings, "source", module ? NULL : poller_check(),
		module ?
			"the module; every command works" :
		geteuid() ?
			"/proc; watch, top, record, run, advise and cold work on your own processes" :
			"/proc; all works but trim, govern, heat maps and --split-huge. Those need the module",
		true);
}

static void check_module(struct table *findings, const char *release)
{
	AUTO char *const headers = format("/lib/modules/%s/build/Makefile", release);
	AUTO char *const advice = format(
		"missing, and needed to build the module; install linux-headers-%s", release);
	AUTO char *const version = module_version();
	const bool installed = module_is_installed();
	AUTO char *versions = NULL;

	add(findings, "headers", file_exists(headers) ? "ok" : "warning",
	    file_exists(headers) ? release : advice);
	if (!version) {
		add_problem(findings, "module", installed ? NULL : module_check_loaded(),
			    "installed; commands load it when they need it", false);
		return;
	}
	versions = format("version %s is loaded, and this tool is " WSEST_VERSION
			  "; run: modprobe -r wsest",
			  version);
	if (text_is(version, WSEST_VERSION))
		add(findings, "module", "ok", "version " WSEST_VERSION " is loaded");
	else
		add(findings, "module", "warning", versions);
}

struct caveat_count {
	const char *caveat;
	size_t count;
};

static void count_one(const char *id, const struct sample *sample, void *context)
{
	struct caveat_count *const found = context;

	found->count += sample->state != EXITED && caveats_have(sample->caveats, found->caveat);
}

/* How many of the module's living targets have this caveat. */
static size_t count_with_caveat(const char *caveat)
{
	struct caveat_count found = { caveat };

	module_summarize(count_one, &found);
	return found.count;
}

static void check_limits(struct table *findings)
{
	const struct module_stats stats = module_stats();
	const size_t starved = count_with_caveat("metadata-limit");
	const size_t stalled = count_with_caveat("stalled");
	const bool no_memory = starved || stats.metadata_bytes > stats.max_metadata_bytes / 8 * 7;
	const bool no_slots = stats.targets >= stats.max_background_targets;
	AUTO char *const lack = format("; the limit is reached, and %zu targets lack some ages; "
				       "raise the module's max_metadata_bytes",
				       starved);
	AUTO char *const memory = format("%s of %s in use%s", SIZE(stats.metadata_bytes),
					 SIZE(stats.max_metadata_bytes), no_memory ? lack : "");
	AUTO char *const slots = format(
		"%s in use%s", COUNT(stats.targets),
		no_slots ? "; the limit is reached, so export and top leave new cgroups out" : "");
	AUTO char *const stuck =
		format("%zu targets hold a process that is stuck, as behind a frozen "
		       "or lost file system; look for state D in ps",
		       stalled);

	if (!stats.up)
		return;
	add(findings, "metadata", no_memory ? "warning" : "ok", memory);
	add(findings, "targets", no_slots ? "warning" : "ok", slots);
	add(findings, "stalls", stalled ? "warning" : "ok", stalled ? stuck : "none");
}

static void check_lockdown(struct table *findings)
{
	AUTO char *const version = module_version();

	if (!module_is_locked_down())
		add(findings, "lockdown", "ok", "off");
	else if (version)
		add(findings, "lockdown", "ok",
		    "on; the module is loaded, and is controlled through its device");
	else
		add(findings, "lockdown", "warning", "on, so " HOW_TO_SIGN);
}

static void check_secure_boot(struct table *findings)
{
	AUTO char *const version = module_version();
	FILE *const variable = fopen(SECURE_BOOT, "re");
	char bytes[EFI_ATTRIBUTE_BYTES + 1] = {};
	const bool on = variable && fread(bytes, sizeof(bytes), 1, variable) &&
			bytes[EFI_ATTRIBUTE_BYTES];

	if (variable)
		fclose(variable);
	add(findings, "secure boot", on && !version ? "warning" : "ok",
	    !on	    ? "off" :
	    version ? "on" :
		      "on, so " HOW_TO_SIGN);
}

static const char *find_other_reader(void)
{
	DIR *const proc = opendir("/proc");
	const char *found = NULL;

	for (const struct dirent *entry; proc && !found && (entry = readdir(proc));) {
		AUTO char *const directory = format("/proc/%s", entry->d_name);
		AUTO char *const comm = file_read(directory, "comm");

		if (comm && text_after(comm, "kdamond."))
			found = "DAMON is running, and takes some accessed bits too";
		else if (comm && (text_is(comm, "memtierd\n") || text_after(comm, "wss.pl") ||
				  text_after(comm, "wss-v") || text_is(comm, "cadvisor\n")))
			found = "memtierd, wss or cAdvisor is running, and may clear accessed bits";
	}
	if (proc)
		closedir(proc);
	return found;
}

/* Some kernels run DAMON from boot.  Whether a reader takes enough to matter, the module knows. */
static void check_other_readers(struct table *findings)
{
	const size_t robbed = count_with_caveat("other-reader");
	const char *const reader = find_other_reader();
	AUTO char *const detail =
		robbed ? format("%s; WSS may be too low for %zu targets, so stop it",
				reader ?: "something clears accessed bits", robbed) :
			 format("%s; the caveat other-reader will say if that matters",
				reader ?: "");

	add(findings, "other readers", robbed ? "warning" : "ok",
	    robbed || reader ? detail : "none found");
}

static void check_processor(struct table *findings, const char *machine)
{
	if (!text_is(machine, "x86_64") && !text_is(machine, "aarch64"))
		add(findings, "processor", "warning", "the module is for x86-64 and arm64 only");
	else if (module_stats().bits_by_fault)
		add(findings, "processor", "warning",
		    "it sets no access flag, so each page in use costs a page fault in every sample; take a long --interval");
	else
		add(findings, "processor", "ok", machine);
}

/* Add a check, its result and a detail to @findings for each thing.  Return: whether none failed. */
bool doctor_examine(struct table *findings, bool load, bool may_do_without)
{
	struct utsname system;
	bool sound = true;

	uname(&system);
	if (load)
		add_problem(findings, "loading", module_try(), "done", !may_do_without);
	check_source(findings);
	check_processor(findings, system.machine);
	add_problem(findings, "privileges", module_check_privileges(), "root", false);
	add_problem(findings, "debugfs", module_check_debugfs(), "mounted", false);
	add(findings, "cgroups", cgroup_check_view() ? "warning" : "ok",
	    cgroup_check_view() ?: "all can be seen");
	if (names_check())
		add(findings, "pod names", "warning", names_check());
	check_module(findings, system.release);
	check_lockdown(findings);
	check_secure_boot(findings);
	check_limits(findings);
	check_other_readers(findings);

	for (size_t row = 0; row < findings->rows; row++)
		sound &= !text_is(table_cell(findings, row, 1), "FAIL");
	return sound;
}
