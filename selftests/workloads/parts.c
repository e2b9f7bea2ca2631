// SPDX-License-Identifier: GPL-2.0
/*
 * parts SEED: a program of four parts, each of which is hot, cold, leaking or short-lived, at sizes,
 * times and in an order that the seed picks.  At its end it prints the truth, as a line of JSON for each part.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#define PARTS 4
#define STEP_MS 20
#define MIB (1 << 20)

enum fate { HOT, COLD, LEAKING, SHORT_LIVED, FATES };

/*
 * @bytes: in all; a leak reaches that at the end.  @piece: the size of each allocation.
 * @made_ms: when its latest piece was full.  That is after @start_ms by as long as the page faults take.
 */
static struct part {
	enum fate fate;
	size_t bytes, piece, made;
	int is_mapped, start_ms, made_ms;
	char **pieces;
} parts[PARTS];

static char *fill(char *piece, const struct part *part)
{
	return memset(piece, 1, part->piece);
}

#define MAKER(number)                                                                       \
	static __attribute__((noipa)) char *part##number(const struct part *part)           \
	{                                                                                   \
		char *const piece = part->is_mapped ?                                       \
					    mmap(NULL, part->piece, PROT_READ | PROT_WRITE, \
						 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) :      \
					    malloc(part->piece);                            \
                                                                                            \
		return fill(piece, part);                                                   \
	}
MAKER(0)
MAKER(1)
MAKER(2)
MAKER(3)

static char *(*const makers[PARTS])(const struct part *part) = { part0, part1, part2, part3 };

static int now_ms(void)
{
	static long first;
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	first = first ?: now.tv_sec * 1000 + now.tv_nsec / 1000000;
	return now.tv_sec * 1000 + now.tv_nsec / 1000000 - first;
}

static size_t pieces_due(const struct part *part, int time_ms, int length_ms)
{
	const size_t all = part->bytes / part->piece;

	if (time_ms < part->start_ms)
		return 0;
	return part->fate == LEAKING ?
		       all * (time_ms - part->start_ms) / (length_ms - part->start_ms) :
		       all;
}

/* Parts that start together take turns, so that their pieces are neighbours. */
static void make_what_is_due(int time_ms, int length_ms)
{
	for (int busy = 1; busy;) {
		busy = 0;
		for (struct part *part = parts; part < parts + PARTS; part++) {
			if (part->made >= pieces_due(part, time_ms, length_ms))
				continue;
			part->pieces[part->made++] = makers[part - parts](part);
			part->made_ms = now_ms();
			busy = 1;
		}
	}
}

/* A fifth of it at each step. */
static void use(struct part *part, size_t step)
{
	for (size_t i = step % 5; i < part->made && part->fate == SHORT_LIVED; i += 5) {
		if (part->is_mapped)
			munmap(part->pieces[i], part->piece);
		else
			free(part->pieces[i]);
		part->pieces[i] = makers[part - parts](part);
	}
	for (size_t i = 0; i < part->made && part->fate == HOT && step % 2; i++)
		for (size_t at = 0; at < part->piece + 4095; at += 4096)
			((volatile char *)part->pieces[i])[MIN(at, part->piece - 1)]++;
}

int main(int count, char **arguments)
{
	static const char *const fates[] = { "hot", "cold", "leaking", "short-lived" };
	static const size_t pieces[] = { 1000, 12 << 10, 200 << 10, 3 * MIB, 0 };
	int length_ms, time_ms;

	srand48(atoi(arguments[1]) * 2654435761U);
	length_ms = 3000 + lrand48() % 6000;
	for (struct part *part = parts; part < parts + PARTS; part++) {
		part->fate = lrand48() % FATES;
		part->bytes =
			(part->fate == SHORT_LIVED ? 2 + lrand48() % 4 : 6 + lrand48() % 30) * MIB;
		part->piece = pieces[lrand48() % (part->fate < LEAKING ? 5 : 3)] ?: part->bytes;
		part->is_mapped = part->piece >= 200 << 10 && lrand48() % 2;
		part->start_ms = lrand48() % 2 ? 0 : lrand48() % (length_ms * 9 / 10);
		part->bytes -= part->bytes % part->piece;
		part->pieces = calloc(part->bytes / part->piece, sizeof(char *));
		explicit_bzero(part->pieces, part->bytes / part->piece * sizeof(char *));
	}
	for (size_t step = 0; (time_ms = now_ms()) < length_ms; step++) {
		make_what_is_due(time_ms, length_ms);
		for (struct part *part = parts; part < parts + PARTS; part++)
			use(part, step);
		usleep(STEP_MS * 1000);
	}
	for (const struct part *part = parts; part < parts + PARTS; part++)
		printf("{\"part\": \"part%d\", \"fate\": \"%s\", \"bytes\": %zu, \"start_ms\": %d, \"made_ms\": %d, \"length_ms\": %d}\n",
		       (int)(part - parts), fates[part->fate], part->bytes, part->start_ms,
		       part->made_ms, length_ms);
	return 0;
}
