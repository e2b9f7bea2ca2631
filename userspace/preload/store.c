// SPDX-License-Identifier: GPL-2.0
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "preload/store.h"

#define LARGEST_SLOT (1UL << 20)
#define ORDERS 9
#define IN_PLACE ORDERS
#define NONE UINT32_MAX
#define SITE_BUCKETS 4096
#define GROWTH_BYTES (256UL << 10)
/* So many free slots of one page keep it, which spares the next sample two system calls' work. */
#define WARM_SLOTS 64

/* Address space that is made usable as it is needed, so that mlockall() and overcommit never pay for it. */
struct region {
	char *base;
	size_t size;
	size_t used;
	size_t usable;
};

/*
 * What lies before an object in the arena.  The last two words are as glibc has them for a chunk
 * that it has mapped, so its own free() does no harm where RTLD_DEEPBIND has put it before ours.
 */
struct header {
	size_t unused;
	size_t object;
	size_t offset;
	size_t size;
};

#define GLIBC_IS_MMAPPED 2

struct samples store_samples = { SAMPLES_MAGIC };
/* Until there is an arena, a range that no user's pointer is in. */
uintptr_t store_arena = 1UL << 63;
uint8_t store_filter[FILTER_SIZE];

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct region arena, objects, sites, by_address;
static size_t page_bytes;
static uint32_t free_objects[ORDERS + 1], warm_slots, site_buckets[SITE_BUCKETS];

void store_lock(void)
{
	pthread_mutex_lock(&lock);
}

void store_unlock(void)
{
	pthread_mutex_unlock(&lock);
}

uint64_t store_now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/* By system call, as mmap() is ours.  Under RLIMIT_AS the program needs its address space itself. */
static void reserve(struct region *region, size_t size, rlim_t limit)
{
	const size_t bytes = MIN(size, limit / 256) & -GROWTH_BYTES;
	void *const base = (void *)syscall(SYS_mmap, NULL, bytes, PROT_NONE,
					   MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (base == MAP_FAILED)
		return;
	madvise(base, bytes, MADV_NOHUGEPAGE);
	*region = (struct region){ base, bytes };
}

/* At the first sample.  Return: whether there is room for any. */
static bool prepare(void)
{
	struct rlimit limit = { RLIM_INFINITY };
	struct timespec now;

	if (page_bytes)
		return by_address.base && sites.base && objects.base;
	page_bytes = (size_t)getpagesize();
	memset(free_objects, 0xff, sizeof(free_objects));
	memset(site_buckets, 0xff, sizeof(site_buckets));
	getrlimit(RLIMIT_AS, &limit);
	reserve(&arena, ARENA_BYTES, limit.rlim_cur);
	reserve(&objects, MAX_OBJECTS * sizeof(struct object), limit.rlim_cur);
	reserve(&sites, MAX_SITES * sizeof(struct site), limit.rlim_cur);
	reserve(&by_address, MAX_OBJECTS * sizeof(uint32_t), limit.rlim_cur);

	clock_gettime(CLOCK_MONOTONIC, &now);
	store_samples.epoch = now.tv_sec * 1000000000ULL + now.tv_nsec;
	store_samples.objects = (uintptr_t)objects.base;
	store_samples.sites = (uintptr_t)sites.base;
	if (arena.base)
		__atomic_store_n(&store_arena, (uintptr_t)arena.base, __ATOMIC_RELAXED);
	return by_address.base && sites.base && objects.base;
}

/* NULL if it is full. */
static void *take(struct region *region, size_t bytes)
{
	const size_t usable = roundup(region->used + bytes, GROWTH_BYTES);

	if (usable > region->size ||
	    (usable > region->usable && mprotect(region->base + region->usable,
						 usable - region->usable, PROT_READ | PROT_WRITE)))
		return NULL;
	region->usable = MAX(region->usable, usable);
	region->used += bytes;
	return region->base + region->used - bytes;
}

static struct object *object_at(size_t index)
{
	return (struct object *)objects.base + index;
}

static uint32_t find_site(const struct site *site)
{
	const size_t bytes = site->depth * sizeof(*site->frames);
	struct site *const all = (struct site *)sites.base, *added;
	uint64_t hash = 0;
	uint32_t *bucket;

	for (uint32_t i = 0; i < site->depth; i++)
		hash = (hash ^ site->frames[i]) * 0x9e3779b97f4a7c15ULL;
	bucket = &site_buckets[(hash >> 32) % SITE_BUCKETS];
	for (uint32_t index = *bucket; index != NONE; index = all[index].next)
		if (all[index].depth == site->depth &&
		    !memcmp(all[index].frames, site->frames, bytes))
			return index;

	added = take(&sites, sizeof(*added));
	if (!added)
		return NONE;
	*added = *site;
	added->next = *bucket;
	*bucket = store_samples.site_count;
	__atomic_store_n(&store_samples.site_count, *bucket + 1, __ATOMIC_RELEASE);
	return *bucket;
}

/* A free entry of that order, which keeps its slot for ever; or NULL. */
static struct object *get_object(unsigned int order)
{
	struct object *object;
	void *slot;

	if (free_objects[order] != NONE) {
		object = object_at(free_objects[order]);
		free_objects[order] = object->next;
		warm_slots -= !order && warm_slots;
		return object;
	}
	slot = order == IN_PLACE ? NULL : take(&arena, page_bytes << order);
	object = slot || order == IN_PLACE ? take(&objects, sizeof(*object)) : NULL;
	if (!object)
		return NULL;
	*object = (struct object){ (uintptr_t)slot, .slot_order = order };
	store_samples.object_count++;
	return object;
}

static void put_object(struct object *object)
{
	object->bytes = 0;
	object->next = free_objects[object->slot_order];
	free_objects[object->slot_order] = object - object_at(0);
}

/* The size comes last, since that is what makes it count for the tool. */
static void fill_in(struct object *object, const struct object *model)
{
	object->address = model->address;
	object->born_ms = model->born_ms;
	object->weight = model->weight;
	object->site = model->site;
	object->caller = model->caller;
	object->mapped = model->mapped;
	__atomic_store_n(&object->bytes, model->bytes, __ATOMIC_RELEASE);
}

/* Return: pages of its own with any contents, or NULL if it is too large, or there is no room. */
void *store_allocate(size_t bytes, size_t alignment, const struct choice *choice)
{
	const size_t offset = MAX(alignment, sizeof(struct header));
	struct object *object = NULL;
	unsigned int order = 0;
	uint32_t site;
	char *pointer = NULL;

	if (!bytes || bytes > LARGEST_SLOT || alignment > 4096 || offset + bytes > LARGEST_SLOT)
		return NULL;
	store_lock();
	site = prepare() ? find_site(&choice->site) : NONE;
	while (page_bytes << order < offset + bytes)
		order++;
	if (site != NONE)
		object = get_object(order);
	if (object) {
		pointer = (char *)object->address + offset;
		((struct header *)pointer)[-1] = (struct header){
			.object = object - object_at(0),
			.offset = offset - 2 * sizeof(size_t),
			.size = ((page_bytes << order) - offset + 2 * sizeof(size_t)) |
				GLIBC_IS_MMAPPED,
		};
		fill_in(object, &(struct object){ (uintptr_t)pointer, bytes, store_now_ms(),
						  choice->weight, site, .caller = choice->caller });
	}
	store_unlock();
	return pointer;
}

/* The index in @by_address of the first object in place that ends after @address. */
static size_t search(uintptr_t address)
{
	const uint32_t *const sorted = (const uint32_t *)by_address.base;
	size_t low = 0, high = by_address.used / sizeof(*sorted);

	while (low < high) {
		const size_t middle = (low + high) / 2;
		const struct object *const object = object_at(sorted[middle]);

		if (object->address + object->bytes <= address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* NULL beyond the last. */
static struct object *in_place_at(size_t at)
{
	return at < by_address.used / sizeof(uint32_t) ?
		       object_at(((const uint32_t *)by_address.base)[at]) :
		       NULL;
}

/* A count that has reached its top stays there. */
static void count_in_filter(const struct object *object, int change)
{
	uint8_t *const count = &store_filter[(object->address >> 12) % FILTER_SIZE];

	if (!object->mapped && *count != UINT8_MAX)
		__atomic_store_n(count, *count + change, __ATOMIC_RELAXED);
}

static void remove_in_place(size_t at)
{
	uint32_t *const entry = (uint32_t *)by_address.base + at;

	count_in_filter(object_at(*entry), -1);
	put_object(object_at(*entry));
	by_address.used -= sizeof(*entry);
	memmove(entry, entry + 1, by_address.used - at * sizeof(*entry));
}

/* Nothing may lie in its range. */
static void insert_in_place(const struct object *model)
{
	const size_t at = search(model->address);
	uint32_t *const entry = (uint32_t *)by_address.base + at;
	struct object *const object = model->site == NONE ? NULL : get_object(IN_PLACE);

	if (!object || !take(&by_address, sizeof(*entry))) {
		if (object)
			put_object(object);
		store_samples.dropped++;
		return;
	}
	memmove(entry + 1, entry, by_address.used - (at + 1) * sizeof(*entry));
	*entry = object - object_at(0);
	fill_in(object, model);
	count_in_filter(object, 1);
}

/* What lies before or after the range, of a mapping that reaches into it, stays. */
static bool cut_out(uintptr_t start, uintptr_t end, struct object *was)
{
	const struct object *object;
	bool found = false;

	while ((object = in_place_at(search(start))) && object->address < end) {
		struct object before = *object, after = *object;

		*was = *object;
		found = true;
		remove_in_place(search(start));
		before.bytes = start - MIN(before.address, start);
		after.address = end;
		after.bytes = MAX(was->address + was->bytes, end) - end;
		if (was->mapped && before.bytes)
			insert_in_place(&before);
		if (was->mapped && after.bytes)
			insert_in_place(&after);
	}
	return found;
}

/* An object that has moved, or changed its size, and keeps its site. */
void store_renote(const void *pointer, size_t bytes, const struct object *was)
{
	struct object model = *was, stale;

	model.address = (uintptr_t)pointer;
	model.bytes = bytes;
	store_lock();
	cut_out(model.address, model.address + bytes, &stale);
	insert_in_place(&model);
	store_unlock();
}

/* Note an object where it lies. */
void store_note(const void *pointer, size_t bytes, const struct choice *choice, bool mapped)
{
	struct object model = { .born_ms = store_now_ms(),
				.weight = choice->weight,
				.caller = choice->caller,
				.mapped = mapped };

	store_lock();
	model.site = prepare() ? find_site(&choice->site) : NONE;
	store_samples.dropped += model.site == NONE;
	store_unlock();
	if (bytes && model.site != NONE)
		store_renote(pointer, bytes, &model);
}

/* Where glibc has unmapped a slot, the kernel may have put something else there since. */
static struct object *find_in_arena(const void *pointer)
{
	const struct header *const header = (const struct header *)pointer - 1;
	const size_t offset = (uintptr_t)pointer % 4096;

	if ((uintptr_t)pointer - (uintptr_t)arena.base >= arena.used ||
	    (offset && offset < sizeof(*header)) || header->object >= store_samples.object_count)
		return NULL;
	return object_at(header->object)->address == (uintptr_t)pointer ?
		       object_at(header->object) :
		       NULL;
}

/* The size of an object in the arena; 0 for any other. */
size_t store_arena_bytes(const void *pointer)
{
	const struct object *object;
	size_t bytes;

	store_lock();
	object = find_in_arena(pointer);
	bytes = object ? object->bytes : 0;
	store_unlock();
	return bytes;
}

/*
 * *@was gets the object, or a size of 0 if it was not sampled.
 * Return: whether it was in the arena, and so has been freed.
 */
bool store_forget(const void *pointer, struct object *was)
{
	struct object *object;
	bool in_arena;

	store_lock();
	object = find_in_arena(pointer);
	in_arena = object;
	was->bytes = 0;
	if (in_arena) {
		*was = *object;
		object->address = (object->address - 1) & -page_bytes;
		if (object->slot_order || warm_slots == WARM_SLOTS)
			madvise((void *)object->address, page_bytes << object->slot_order,
				MADV_DONTNEED);
		else
			warm_slots++;
		put_object(object);
	} else {
		object = in_place_at(search((uintptr_t)pointer));
		if (object && object->address == (uintptr_t)pointer && !object->mapped) {
			*was = *object;
			remove_in_place(search((uintptr_t)pointer));
		}
	}
	store_unlock();
	return in_arena;
}

/* Return: whether some object reached into that range; then *@was is the last of them. */
bool store_unmap(const void *start, size_t bytes, struct object *was)
{
	bool found;

	store_lock();
	found = page_bytes &&
		cut_out((uintptr_t)start, (uintptr_t)start + roundup(bytes, page_bytes), was);
	store_unlock();
	return found;
}
