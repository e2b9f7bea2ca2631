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
#define ROUND_MS 100
/* Closer probes would come back by each other's readahead. */
#define LEAST_SPACING (256 * KIB)
#define MOST_CACHED_PROBES 800
#define MOST_PROBES 16384
/* Readahead brings a page in before it is read.  If it were dropped in between, a stream would seem to come back to it. */
#define READAHEAD_MS 250

/* A read may have waited behind others, so the fastest of several counts.  The watch grows by this share between two of them. */
#define TIMING_SHARE 0.5
/* No disk is taken to be faster than this.  The first probes may cost this much more than their share. */
#define LEAST_MISS_MS 0.1
#define CREDIT_MS 10
/* Most probes never return, so half of a miss is charged at a drop.  If all of them return, they cost twice the budget. */
#define PREPAID_SHARE 0.5

/* The grids of all spacings are nested, and each file's begins at a place of its own. */
static uint64_t first_offset(const struct read_file *file, uint64_t spacing)
{
	return ((file->inode + file->device) * 0x9e3779b97f4a7c15ULL >> 24) * getpagesize() %
	       spacing;
}

static void double_spacing(struct probes *probes)
{
	probes->spacing *= 2;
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
			cached += probe->found_ms ? (double)probes->spacing : 0;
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
 * at random.  So those that the budget pays for are spread over all the files.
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

/* Whether it may yet join the sample.  A file that has just been found is likely to be cached. */
static bool is_waiting(const struct probe *probe)
{
	return !probe->dropped_ms[0] && !probe->failures &&
	       (probe->found_ms || !probe->was_looked_at);
}

/* A probe that is left out of the sample needs no look once it is known to be cached. */
static bool wants_look(const struct probes *probes, const struct probe *probe)
{
	return !probe_is_needed(probe) &&
	       !(probe->found_ms && is_waiting(probe) && probe->rank >= probes->highest_rank);
}

static bool is_to_be_dropped(const struct probes *probes, const struct probe *probe, double time_ms)
{
	if (!probe->found_ms || probe->is_out || !wants_look(probes, probe))
		return false;
	if (is_waiting(probe))
		return probes->places >= 1;
	return !probe->returns || time_ms >= probe->returned_ms + READAHEAD_MS;
}

/* A timing does not wait for the budget, or one that was far too slow would never be corrected. */
static bool wants_timing(const struct probes *probes, double time_ms)
{
	return probes->budget_ms && time_ms >= probes->timing_ms;
}

static void probe_page(struct probes *probes, struct probe *probe, int fd, char *page,
		       double time_ms)
{
	const bool is_in = is_cached(page);

	probes->has_seen_reads |= is_in &&
				  (probe->is_out || (probe->was_looked_at && !probe->found_ms));
	probe->was_looked_at = true;
	probe->found_ms = probe->found_ms ?: is_in ? time_ms : 0;
	if (is_in && probe->is_out) {
		probe->is_out = false;
		probe->returns++;
		probe->returned_ms = time_ms;
		probes->misses += 1 - PREPAID_SHARE;
	}
	if (is_to_be_dropped(probes, probe, time_ms)) {
		probes->places -= is_waiting(probe);
		if (wants_timing(probes, time_ms) || misses_left(probes) > 0) {
			/* The kernel evicts the idle pages first, so a sample without those would not be fair. */
			probe->is_out = !is_in || drop_page(probes, fd, probe->offset);
			probe->failures = probe->is_out ? 0 : probe->failures + 1;
		}
		probes->misses += probe->is_out ? PREPAID_SHARE : 0;
		probe->dropped_ms[probe->returns] = probe->is_out ? time_ms : 0;
		probe->was_put_off |= probe->returns && !probe->is_out;
	}
	if (probe->is_out && wants_timing(probes, time_ms)) {
		probes->miss_ms = fmin(probes->miss_ms ?: INFINITY, time_miss(fd, probe->offset));
		probes->timing_ms = (1 + TIMING_SHARE) * time_ms;
		probe->is_out = drop_page(probes, fd, probe->offset);
	}
}

/* The file is not kept open, since that would keep it on the disk after it has been deleted. */
static void probe_file(struct probes *probes, struct probed_file *probed, struct read_file *file,
		       double time_ms)
{
	const size_t length = vector_last(&probed->probes)->offset + 1;
	char *pages = MAP_FAILED;
	bool is_wanted = false;
	struct stat now;
	int fd;

	probed->is_gone = stat(file->path, &now) || now.st_ino != file->inode;
	vector_for_each(probe, &probed->probes)
		is_wanted |= wants_look(probes, probe);
	if (probed->is_gone || !is_wanted)
		return;
	fd = read_files_open(file);
	/* To anyone else, mincore() says that every page is cached. */
	if (fd >= 0 && (now.st_uid == geteuid() || !geteuid() ||
			!faccessat(AT_FDCWD, file->path, W_OK, AT_EACCESS)))
		pages = mmap(NULL, length, PROT_READ, MAP_SHARED, fd, 0);
	probed->is_closed = pages == MAP_FAILED;
	vector_for_each(probe, &probed->probes)
		if (!probed->is_closed && wants_look(probes, probe) &&
		    probe->offset < (uint64_t)now.st_size)
			probe_page(probes, probe, fd, pages + probe->offset, time_ms);
	if (!probed->is_closed)
		munmap(pages, length);
	if (fd >= 0)
		close(fd);
}

static bool is_open(const struct probed_file *probed)
{
	return probed->probes.count && !probed->is_gone && !probed->is_closed;
}

static int by_value(const void *first, const void *second)
{
	return ORDER(*(const double *)first, *(const double *)second);
}

/* One miss is set aside for each probe that has no verdict yet.  The rest of the budget lets in more, by their ranks. */
static void plan_round(struct probes *probes, double time_ms)
{
	VECTOR(double) ranks = {};
	double owed = 0;

	vector_for_each(probed, &probes->probed) {
		vector_for_each(probe, &probed->probes) {
			probe->rank = rank_of(
				probes, probes->files.all.at[probed - probes->probed.at], probe);
			if (is_open(probed) && is_waiting(probe))
				*vector_push(&ranks) = probe->rank;
			else if (is_open(probed) && probe->dropped_ms[0])
				owed += !probe_is_needed(probe) &&
					!probe_is_idle(probes, probe, time_ms);
		}
	}
	probes->places = floor(fmax((misses_left(probes) - owed) / (1 + PREPAID_SHARE),
				    wants_timing(probes, time_ms)));
	vector_sort(&ranks, by_value);
	probes->highest_rank =
		probes->places < (double)ranks.count ? ranks.at[(size_t)probes->places] : 1;
	free(ranks.at);
}

static void run_round(struct probes *probes, double time_ms)
{
	lay_grid(probes);
	plan_round(probes, time_ms);
	vector_for_each(probed, &probes->probed)
		if (is_open(probed))
			probe_file(probes, probed, probes->files.all.at[probed - probes->probed.at],
				   time_ms);
	probes->looked_ms = time_ms;
}

/* What it spills to a file and reads back is dirty at first, so no probe can judge it.  To stay, it must outlast its input too. */
double probes_spilled_bytes(const struct probes *probes)
{
	return 2 * probes->files.most_read_back;
}

/*
 * @share: the part of the target's time that the probes may cost it; 0 while memory is short.
 * Return: whether a round was due, and has run.
 */
bool probes_step(struct probes *probes, const struct sample *sample, double share)
{
	/* A last round costs a target that has ended nothing. */
	const bool is_last = sample->state == EXITED;

	if (!(sample->read_bytes >= LEAST_READ))
		return false;
	probes->probing.credit_ms = CREDIT_MS;
	read_files_take_events(&probes->files, sample->read_bytes, is_last);
	if (!is_last && probes->spacing && sample->time_ms < probes->looked_ms + ROUND_MS)
		return false;
	if (!throttle_begin(&probes->probing) && !is_last)
		return false;
	probes->budget_ms = share ? share * sample->time_ms + CREDIT_MS : 0;
	run_round(probes, fmax(sample->time_ms, 1));
	throttle_end(&probes->probing, fmax(2 * share, BACKGROUND_SHARE));
	return true;
}

void probes_free(struct probes *probes)
{
	vector_for_each(probed, &probes->probed)
		free(probed->probes.at);
	free(probes->probed.at);
	read_files_free(&probes->files);
}
