// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/wait.h"
#include "watch/probes.h"

/* The C library may be older than this call, which has one number on all architectures. */
#define SYS_CACHESTAT 451
/* A target that has read less than this has no cache worth knowing of. */
#define LEAST_READ (4.0 * MIB)
/* Each time that it has read this much more, its files are looked for: so often, so far apart, and for at most this much CPU time. */
#define SCANS 40
#define SCAN_GAP_US 150
#define SCAN_CPU_MS 2.0
#define SCAN_BYTES (256.0 * KIB)
#define OWN_CPU_SHARE 0.01

#define ROUND_MS 100
/* Closer probes would come back by each other's readahead. */
#define LEAST_SPACING (256 * KIB)
#define MOST_CACHED_PROBES 400
#define MOST_PROBES 16384
#define MOST_RETURNS 3
/* Readahead brings a page in before it is read.  If it were dropped in between, a stream would seem to come back to it. */
#define READAHEAD_MS 250
#define SHRINKING 0.8

/* A read may have waited behind others, so the fastest of several counts.  The watch grows by this share between two of them. */
#define TIMING_SHARE 0.5
/* No disk is taken to be faster than this.  The first probes may cost this much more than their share. */
#define LEAST_MISS_MS 0.1
#define CREDIT_MS 10
/* Most probes never return, so only this part of a miss is charged when one is dropped. */
#define PREPAID_SHARE 0.25

/* A probe is judged once this part of the watch has passed since its first drop.  Sooner, only the needed ones could be. */
#define JUDGED_SHARE 0.25
#define LEAST_JUDGED 12
/*
 * Among pages that are used at random, those that return once are up to this many times those that
 * return twice.  And half of them return in the later half of the watch, unlike those of a first scan.
 */
#define ONCE_PER_TWICE 4
/* The top of the range is this many standard errors above the estimate. */
#define ERRORS 1.0

/* The grids of all spacings are nested, and each file's begins at a place of its own. */
static uint64_t first_offset(const struct read_file *file, uint64_t spacing)
{
	return ((file->inode + file->device) * 0x9e3779b97f4a7c15ULL >> 24) * getpagesize() %
	       spacing;
}

static void double_spacing(struct probes *probes)
{
	probes->spacing *= 2;
	probes->highest_rank = fmin(2 * probes->highest_rank, 1);
	vector_for_each(probed, &probes->probed) {
		const uint64_t first = first_offset(
			probes->files.all.at[probed - probes->probed.at], probes->spacing);

		vector_keep_if(probe, &probed->probes, probe->offset % probes->spacing == first);
	}
}

static void lay_grid(struct probes *probes)
{
	double bytes = 0, cached = 0;

	vector_extend(&probes->probed, probes->files.all.count);
	probes->spacing = probes->spacing ?: LEAST_SPACING;
	vector_for_each(probed, &probes->probed) {
		bytes += probed->is_gone ? 0 :
					   probes->files.all.at[probed - probes->probed.at]->bytes;
		vector_for_each(probe, &probed->probes)
			cached += probe->was_resident * (double)probes->spacing;
	}
	while (bytes > MOST_PROBES * (double)probes->spacing ||
	       cached > MOST_CACHED_PROBES * (double)probes->spacing)
		double_spacing(probes);
	vector_for_each(probed, &probes->probed) {
		const struct read_file *const file =
			probes->files.all.at[probed - probes->probed.at];
		uint64_t offset = probed->probes.count ?
					  vector_last(&probed->probes)->offset + probes->spacing :
					  first_offset(file, probes->spacing);

		for (; (double)offset < file->bytes && !probed->is_gone; offset += probes->spacing)
			*vector_push(&probed->probes) = (struct probe){ offset };
	}
}

static bool is_cached(char *page)
{
	unsigned char state = 0;

	return !mincore(page, 1, &state) && state & 1;
}

/* Before Linux 6.5, and on overlayfs, the kernel does not tell. */
static bool is_known_dirty(int fd, uint64_t offset)
{
	const uint64_t range[] = { offset, 1 };
	struct {
		uint64_t cached, dirty, under_writeback, evicted, recently_evicted;
	} pages = {};

	syscall(SYS_CACHESTAT, fd, range, &pages, 0);
	return pages.dirty || pages.under_writeback;
}

/*
 * MADV_PAGEOUT leaves a page that is dirty, locked or mapped by another, and starts no write.  On a large
 * folio, which posix_fadvise() would drop whole or not at all, the first try only splits it.
 * Return: whether the page is gone.
 */
static bool drop_page(struct probes *probes, int fd, uint64_t offset)
{
	bool is_gone = false;

	for (int try = 0; try < 2 && !is_gone && !is_known_dirty(fd, offset); try++) {
		char *const page = mmap(NULL, getpagesize(), PROT_READ, MAP_SHARED | MAP_POPULATE,
					fd, (off_t)offset);

		if (page == MAP_FAILED)
			break;
		is_gone = !madvise(page, getpagesize(), MADV_PAGEOUT) && !is_cached(page);
		munmap(page, getpagesize());
	}
	probes->drops += is_gone;
	return is_gone;
}

/* This brings the page back. */
static double time_miss(int fd, uint64_t offset)
{
	const double began_ms = precise_ms();
	char byte;

	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	return fmax(pread(fd, &byte, 1, (off_t)offset) == 1 ? precise_ms() - began_ms : INFINITY,
		    LEAST_MISS_MS);
}

/*
 * From 0 to 1.  The probes below any rank are evenly spaced too, and a small file's one probe has a rank
 * at random.  So those that the budget pays for are a fair sample.
 */
static double rank_of(const struct probes *probes, const struct read_file *file,
		      const struct probe *probe)
{
	uint64_t number = (probe->offset - first_offset(file, 1ULL << 50)) / probes->spacing;
	double rank = 0;

	for (int bit = 1; bit <= 16; bit++, number /= 2)
		rank += ldexp((double)(number % 2), -bit);
	return rank;
}

static double misses_left(const struct probes *probes)
{
	return probes->budget_ms / fmax(probes->miss_ms, LEAST_MISS_MS) - probes->misses;
}

static bool is_to_be_dropped(const struct probes *probes, const struct probe *probe, double time_ms)
{
	return probe->was_resident && !probe->is_out && probe->rank < probes->highest_rank &&
	       probe->returns < MOST_RETURNS &&
	       (probe->returns != 1 || time_ms >= probe->returned_ms + READAHEAD_MS);
}

/* A timing does not wait for the budget, or one that was far too slow would never be corrected. */
static void probe_page(struct probes *probes, struct probe *probe, int fd, char *page,
		       double time_ms)
{
	const bool is_in = is_cached(page);
	const bool wants_timing = probes->budget_ms && time_ms >= probes->timing_ms;

	probes->has_seen_reads |= is_in &&
				  (probe->is_out || (probe->was_looked_at && !probe->was_resident));
	probe->was_looked_at = true;
	probe->was_resident |= is_in;
	if (is_in && probe->is_out) {
		probe->is_out = false;
		probe->returns++;
		probe->returned_ms = time_ms;
		probes->misses += 1 - PREPAID_SHARE;
	}
	if (is_to_be_dropped(probes, probe, time_ms) && (wants_timing || misses_left(probes) > 0)) {
		/* The kernel evicts the idle pages first, so a sample without those would not be fair. */
		probe->is_out = !is_in || drop_page(probes, fd, probe->offset);
		probe->failures = probe->is_out ? 0 : probe->failures + 1;
		probes->misses += probe->is_out ? PREPAID_SHARE : 0;
		probe->dropped_ms = probe->dropped_ms ?: probe->is_out ? time_ms : 0;
	}
	if (probe->is_out && wants_timing) {
		probes->miss_ms = fmin(probes->miss_ms ?: INFINITY, time_miss(fd, probe->offset));
		probes->timing_ms = (1 + TIMING_SHARE) * time_ms;
		probe->is_out = drop_page(probes, fd, probe->offset);
	}
}

/* The file is not kept open, since that would keep it on the disk after it has been deleted. */
static void probe_file(struct probes *probes, struct probed_file *probed,
		       const struct read_file *file, double time_ms)
{
	const int fd = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	const size_t length = vector_last(&probed->probes)->offset + 1;
	char *pages = MAP_FAILED;
	struct stat now;

	probed->is_gone = stat(file->path, &now) || now.st_ino != file->inode;
	/* To anyone else, mincore() says that every page is cached. */
	probed->is_closed =
		!probed->is_gone &&
		(fd < 0 || (now.st_uid != geteuid() &&
			    faccessat(AT_FDCWD, file->path, W_OK, AT_EACCESS) && geteuid()));
	if (!probed->is_gone && !probed->is_closed)
		pages = mmap(NULL, length, PROT_READ, MAP_SHARED, fd, 0);
	probed->is_closed |= !probed->is_gone && pages == MAP_FAILED;
	vector_for_each(probe, &probed->probes)
		if (pages != MAP_FAILED && probe->returns < MOST_RETURNS &&
		    probe->offset < (uint64_t)now.st_size)
			probe_page(probes, probe, fd, pages + probe->offset, time_ms);
	if (pages != MAP_FAILED)
		munmap(pages, length);
	if (fd >= 0)
		close(fd);
}

/* The budget goes first to the probes that have returned.  What is left lets in those of the next ranks, and if it falls short, the last go out. */
static void run_round(struct probes *probes, double time_ms)
{
	double cached = 0, owed = 0, waiting = 0, affordable;

	lay_grid(probes);
	vector_for_each(probed, &probes->probed) {
		vector_for_each(probe, &probed->probes) {
			const bool is_there = probe->was_resident && !probed->is_gone;

			probe->rank = rank_of(
				probes, probes->files.all.at[probed - probes->probed.at], probe);
			cached += is_there;
			if (!is_there || probe->rank >= probes->highest_rank)
				continue;
			owed += probe->returns ? MOST_RETURNS - probe->returns : 0;
			waiting += !probe->dropped_ms && !probe->failures;
		}
	}
	affordable = probes->miss_ms ? misses_left(probes) - owed : LEAST_JUDGED;
	if (cached && affordable > waiting)
		probes->highest_rank =
			fmin(probes->highest_rank + (affordable - waiting) / 2 / cached, 1);
	else if (probes->budget_ms && misses_left(probes) <= 1 && waiting > LEAST_JUDGED)
		probes->highest_rank *= SHRINKING;
	vector_for_each(probed, &probes->probed)
		if (probed->probes.count && !probed->is_gone && !probed->is_closed)
			probe_file(probes, probed, probes->files.all.at[probed - probes->probed.at],
				   time_ms);
}

/* A file that is open only for a moment is caught best by scans that are spread out, each of which may preempt its reader. */
static void scan_files(struct probes *probes, const struct accounts *processes, bool may_linger)
{
	for (int scan = 0; scan < (may_linger ? SCANS : 1) &&
			   cpu_ms() < probes->scanning.began_cpu_ms + SCAN_CPU_MS;
	     scan++) {
		usleep(scan ? SCAN_GAP_US : 0);
		read_files_scan(&probes->files, processes);
	}
}

/* Call this at each sample. */
void probes_find_files(struct probes *probes, const struct accounts *processes,
		       const struct sample *sample)
{
	if (!(sample->read_bytes >= LEAST_READ))
		return;
	probes->scanning.credit_ms = CREDIT_MS;
	if (sample->read_bytes >= probes->read_bytes + SCAN_BYTES &&
	    throttle_begin(&probes->scanning)) {
		probes->read_bytes = sample->read_bytes;
		scan_files(probes, processes,
			   sample->time_ms >= probes->stepped_ms + ROUND_MS / 10.0);
		throttle_end(&probes->scanning, OWN_CPU_SHARE);
	}
	probes->stepped_ms = sample->time_ms;
}

/* What it spills to a file and reads back is dirty at first, so no probe can judge it.  To stay, it must outlast its input too. */
double probes_spilled_bytes(const struct probes *probes)
{
	return 2 * probes->files.most_read_back;
}

/* Call this after probes_find_files().  @share: the part of the target's time that the probes may cost it; 0 while memory is short. */
void probes_step(struct probes *probes, const struct sample *sample, double share)
{
	probes->probing.credit_ms = CREDIT_MS;
	if (sample->read_bytes >= LEAST_READ && sample->time_ms >= probes->due_ms &&
	    throttle_begin(&probes->probing)) {
		probes->due_ms = sample->time_ms + ROUND_MS;
		read_files_take_events(&probes->files);
		probes->budget_ms = share ? share * sample->time_ms + CREDIT_MS : 0;
		run_round(probes, sample->time_ms);
		throttle_end(&probes->probing, 2 * fmax(share, OWN_CPU_SHARE));
	}
}

/**
 * struct census_of_probes - counts of probes
 * @cached: those that have been found in the cache
 * @dropped: those of them in the sample that have been dropped, however lately
 * @reused: and of those, the ones that have returned twice
 * @held: those that stay in the cache with no verdict
 * @judged: those that have had the time to return
 * @returned: the judged ones, by how often they have
 * @late: those of them that have returned once, in the later half of the watch
 * @closed: the bytes of the files that cannot be probed
 */
struct census_of_probes {
	double cached;
	double dropped;
	double reused;
	double held;
	double judged;
	double returned[MOST_RETURNS + 1];
	double late;
	double closed;
};

static struct census_of_probes count_probes(const struct probes *probes, double time_ms,
					    bool only_brief)
{
	struct census_of_probes count = {};

	vector_for_each(probed, &probes->probed) {
		const struct read_file *const file =
			probes->files.all.at[probed - probes->probed.at];

		if (only_brief && !file->is_brief)
			continue;
		count.closed += probed->is_closed ? file->bytes : 0;
		vector_for_each(probe, &probed->probes) {
			const bool is_judged = (probe->returns > 1 || probe->is_out) &&
					       probe->dropped_ms <= (1 - JUDGED_SHARE) * time_ms;

			if (probed->is_gone || !probe->was_resident)
				continue;
			count.cached++;
			if (probe->rank >= probes->highest_rank)
				continue;
			/* One that has returned once, and that the budget has not let be dropped again, is in doubt too. */
			count.held += !is_judged &&
				      (probe->failures > 2 ||
				       (probe->returns == 1 && !probe->is_out &&
					time_ms > probe->returned_ms + 2 * READAHEAD_MS));
			count.dropped += probe->dropped_ms > 0;
			count.reused += probe->returns > 1;
			count.judged += is_judged;
			count.returned[probe->returns] += is_judged;
			count.late += is_judged && probe->returns == 1 &&
				      probe->returned_ms > time_ms / 2;
		}
	}
	return count;
}

/* The share of @some in @all judged probes.  A file that was opened lately has none of those, but its returns count. */
static double share_of(const struct census_of_probes *count, double some, double all)
{
	return fmax(some / all, count->reused / count->dropped);
}

/* The briefly open files that have not been found are taken to be reused as the others are. */
static double beyond_known_files(const struct probes *probes, const struct sample *sample)
{
	const struct census_of_probes brief = count_probes(probes, sample->time_ms, true);
	const double covered = read_files_coverage(&probes->files);

	if (!brief.reused)
		return 0;
	return share_of(&brief, brief.returned[2] + brief.returned[3], brief.judged) *
	       brief.cached * (double)probes->spacing * (1 / covered - 1);
}

/* Of a target that goes on, a page that has lately returned once may be in a cycle as long as the watch. */
struct read_reuse probes_estimate(struct probes *probes, const struct sample *sample,
				  bool is_whole_run)
{
	const struct census_of_probes count = count_probes(probes, sample->time_ms, false);
	const double twice = count.returned[2] + count.returned[3],
		     spacing = (double)probes->spacing;
	const double needed = twice + fmin(fmin(count.returned[1], 2 * count.late),
					   ONCE_PER_TWICE * count.returned[2]);
	const double at_most = fmax(needed, is_whole_run ? 0 : twice + count.late);
	const double tried = count.judged + count.held,
		     share = share_of(&count, at_most + count.held, tried);
	struct read_reuse reuse = { count.cached * spacing + count.closed };

	probes->most_reused = fmax(probes->most_reused, count.reused * spacing);
	reuse.low = probes->most_reused;
	reuse.high = reuse.cached;
	if (tried >= fmin(LEAST_JUDGED, fmax(count.cached, 1))) {
		reuse.low =
			fmax(reuse.low, share_of(&count, needed, tried) * count.cached * spacing);
		reuse.high =
			fmin(share + ERRORS * sqrt(fmax(share, 1 / tried) * (1 - share) / tried),
			     1) *
				count.cached * spacing +
			count.closed;
	}
	reuse.high += beyond_known_files(probes, sample);
	reuse.high = fmax(reuse.high, reuse.low + probes_spilled_bytes(probes));
	/* Nothing explains what it has read, so that may all be of files which were never caught open. */
	if (!probes->has_seen_reads && !count.held && !count.closed && reuse.high < LEAST_READ &&
	    !probes->files.has_streams && sample->read_bytes >= LEAST_READ)
		reuse.high = sample->read_bytes;
	/* What came from the disk and is still cached was read for the first time.  Only the rest can have been read again. */
	reuse.high =
		fmin(reuse.high, less(or_none(sample->read_bytes) + probes_spilled_bytes(probes),
				      fmin(or_none(sample->disk_read_bytes), reuse.cached)));
	reuse.high = round(fmax(reuse.high, reuse.low));
	reuse.low = round(reuse.low);
	return reuse;
}

void probes_free(struct probes *probes)
{
	vector_for_each(probed, &probes->probed)
		free(probed->probes.at);
	free(probes->probed.at);
	read_files_free(&probes->files);
}
