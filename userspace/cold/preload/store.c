// SPDX-License-Identifier: GPL-2.0
#include <string.h>
#include <sys/param.h>

#include "cold/preload/store.h"

#define NO_OBJECT UINT32_MAX
#define SITE_BUCKETS 1024
#define TEXT_BUCKETS 1024
#define FIRST_TABLE_BYTES 4096

/*
 * An array that doubles when it is full.  The old copy stays mapped, since the tool may be
 * reading it; all old copies together are smaller than the new one.
 */
struct array {
	uint64_t *address;
	size_t bytes;
};

struct samples store_samples = { SAMPLES_MAGIC };
struct store_totals store_totals;
uint8_t store_filter[1U << FILTER_BITS];

/* The indices of the objects, in the order of their addresses. */
static uint64_t sorted_address;
static struct array objects = { &store_samples.objects }, sites = { &store_samples.sites },
		    sorted = { &sorted_address }, texts = { &store_samples.texts };
static uint32_t first_free = NO_OBJECT;

/* The index of the first site of each hash, plus 1. */
static uint32_t site_buckets[SITE_BUCKETS];
/* The offset of the first text of each hash, or 0.  The offset of the next lies just before a text. */
static uint32_t text_buckets[TEXT_BUCKETS];

/* Return: whether there is room for @bytes now. */
static bool make_room(struct array *array, size_t bytes)
{
	const size_t doubled = MAX(2 * array->bytes, FIRST_TABLE_BYTES);
	void *larger;

	if (bytes <= array->bytes)
		return true;
	larger = map_pages(doubled);
	if (!larger)
		return false;
	if (array->bytes)
		memcpy(larger, (void *)*array->address, array->bytes);
	PUBLISH(*array->address, (uintptr_t)larger);
	PUBLISH(array->bytes, doubled);
	return true;
}

static struct site *site_at(size_t index)
{
	return (struct site *)store_samples.sites + index;
}

static struct object *object_at(size_t index)
{
	return (struct object *)store_samples.objects + index;
}

static uint32_t *sorted_at(size_t place)
{
	return (uint32_t *)sorted_address + place;
}

/* Return: the index of this call stack, which is added if it is new; or NO_SITE. */
uint32_t store_find_site(const struct site *site)
{
	const uint32_t count = store_samples.site_count;
	uint64_t hash = 0;
	uint32_t *bucket;

	for (uint32_t i = 0; i < site->depth; i++)
		hash = (hash ^ site->frames[i]) * 0x9e3779b97f4a7c15ULL;
	bucket = &site_buckets[(hash >> 32) % SITE_BUCKETS];
	for (uint32_t index = *bucket - 1; index != NO_SITE; index = site_at(index)->next)
		if (site_at(index)->depth == site->depth &&
		    !memcmp(site_at(index)->frames, site->frames,
			    site->depth * sizeof(*site->frames)))
			return index;

	if (count == MAX_SITES || !make_room(&sites, (count + 1) * sizeof(*site)))
		return NO_SITE;
	*site_at(count) = *site;
	site_at(count)->next = *bucket - 1;
	PUBLISH(store_samples.site_count, count + 1);
	PUBLISH(*bucket, count + 1);
	return count;
}

/* @bytes is at most FIRST_TABLE_BYTES / 2.  Return: the offset of this text, which is added if it is new; or 0. */
uint32_t store_find_text(const char *text, size_t bytes)
{
	const uint32_t offset = store_samples.text_bytes + sizeof(uint32_t);
	uint32_t hash = 0, *bucket;

	for (size_t i = 0; i < bytes; i++)
		hash = hash * 31 + (uint8_t)text[i];
	bucket = &text_buckets[hash % TEXT_BUCKETS];
	for (uint32_t at = *bucket; at;
	     memcpy(&at, (char *)store_samples.texts + at - sizeof(at), sizeof(at)))
		if (at + bytes <= store_samples.text_bytes &&
		    !memcmp((char *)store_samples.texts + at, text, bytes))
			return at;

	if (offset + bytes > MAX_TEXT_BYTES || !make_room(&texts, offset + bytes))
		return 0;
	memcpy((char *)store_samples.texts + offset - sizeof(*bucket), bucket, sizeof(*bucket));
	memcpy((char *)store_samples.texts + offset, text, bytes);
	PUBLISH(store_samples.text_bytes, offset + bytes);
	PUBLISH(*bucket, offset);
	return offset;
}

/* The place, in the order of addresses, of the first object that ends after @address. */
static size_t search(uintptr_t address)
{
	size_t low = 0, high = store_totals.count;

	while (low < high) {
		const size_t middle = (low + high) / 2;
		const struct object *const object = object_at(*sorted_at(middle));

		if (object->address + object->bytes <= address)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* NULL beyond the last. */
static struct object *object_in_place(size_t place)
{
	return place < store_totals.count ? object_at(*sorted_at(place)) : NULL;
}

/* Add the object to the totals and the filter, with a @sign of 1, or take it out, with -1. */
static void count(const struct object *object, int sign)
{
	struct store_totals *const totals = &store_totals;
	uint8_t *const filter = store_filter_of(object->address);

	PUBLISH(totals->count, totals->count + sign);
	if (object->placement >= PLACED_BY_MMAP) {
		PUBLISH(totals->mappings, totals->mappings + sign);
		return;
	}
	PUBLISH(totals->live_bytes, totals->live_bytes + sign * store_stands_for(object));
	if (object->placement == PLACED_ALONE)
		PUBLISH(totals->alone_bytes, totals->alone_bytes + sign * object->bytes);
	else if (*filter != UINT8_MAX) /* a count that has reached its top stays there */
		PUBLISH(*filter, *filter + sign);
}

static void link_object(uint32_t index)
{
	const size_t place = search(object_at(index)->address);

	memmove(sorted_at(place + 1), sorted_at(place),
		(store_totals.count - place) * sizeof(uint32_t));
	*sorted_at(place) = index;
	count(object_at(index), 1);
}

static void free_entry(uint32_t index)
{
	PUBLISH(object_at(index)->bytes, 0);
	PUBLISH(object_at(index)->site, first_free);
	first_free = index;
}

static void remove_at(size_t place)
{
	const uint32_t index = *sorted_at(place);

	count(object_at(index), -1);
	memmove(sorted_at(place), sorted_at(place + 1),
		(store_totals.count - place) * sizeof(uint32_t));
	free_entry(index);
}

static bool have_free_entry(void)
{
	const uint32_t count = store_samples.object_count;

	if (first_free != NO_OBJECT)
		return true;
	if (count == MAX_OBJECTS || !make_room(&sorted, (count + 1) * sizeof(uint32_t)) ||
	    !make_room(&objects, (count + 1) * sizeof(struct object)))
		return false;
	PUBLISH(store_samples.object_count, count + 1);
	free_entry(count);
	return true;
}

/* Nothing may lie in its range.  The size is written last, as that makes the entry count. */
static void insert(const struct object *model)
{
	struct object *object;
	uint32_t index;

	if (model->site == NO_SITE || !have_free_entry()) {
		store_samples.dropped++;
		return;
	}
	index = first_free;
	object = object_at(index);
	first_free = object->site;
	*object = (struct object){ model->address,   0,
				   model->born_ms,   model->weight,
				   model->site,	     model->caller,
				   model->placement, model->isolation };
	PUBLISH(object->bytes, model->bytes);
	link_object(index);
}

/*
 * Remove all that reaches into the range; of a mapping, the parts outside it stay.
 * Return: whether there was any.  *@was is then the last of them.
 */
bool store_remove_range(uintptr_t start, uintptr_t end, struct object *was)
{
	const struct object *object;
	bool found = false;

	while ((object = object_in_place(search(start))) && object->address < end) {
		struct object before = *object, after = *object;

		*was = *object;
		found = true;
		remove_at(search(start));
		if (was->placement != PLACED_BY_MMAP)
			continue;
		before.bytes = start - MIN(before.address, start);
		after.address = end;
		after.bytes = MAX(was->address + was->bytes, end) - end;
		if (before.bytes)
			insert(&before);
		if (after.bytes)
			insert(&after);
	}
	return found;
}

/* What was noted in its range must have been freed unseen, and goes. */
void store_add(const struct object *model)
{
	struct object stale;

	store_remove_range(model->address, model->address + model->bytes, &stale);
	insert(model);
}

/* Return: whether a sampled object has @address in it.  *@found is then its entry. */
bool store_find(uintptr_t address, struct object *found)
{
	const struct object *const object = object_in_place(search(address));

	if (!object || object->address > address)
		return false;
	*found = *object;
	return true;
}

/* Return: whether an allocation at @address was sampled.  *@was is then its entry. */
bool store_remove(uintptr_t address, struct object *was)
{
	const size_t place = search(address);
	const struct object *const object = object_in_place(place);

	if (!object || object->address != address || object->placement >= PLACED_BY_MMAP)
		return false;
	*was = *object;
	remove_at(place);
	return true;
}

/* The objects and the sites are whole at every moment.  All else is made anew from them. */
void store_repair(void)
{
	memset(store_filter, 0, sizeof(store_filter));
	store_totals = (struct store_totals){};
	first_free = NO_OBJECT;
	for (uint32_t index = 0; index < store_samples.object_count; index++) {
		if (object_at(index)->bytes)
			link_object(index);
		else
			free_entry(index);
	}
}
