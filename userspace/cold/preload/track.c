// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sys/param.h>

#include "cold/preload/allocator.h"
#include "cold/preload/backtrace.h"
#include "cold/preload/guard.h"
#include "cold/preload/isolate.h"
#include "cold/preload/pause.h"
#include "cold/preload/track.h"
#include "cold/preload/python_stack.h"

/* A larger object stays where the allocator puts it, and is isolated there. */
#define LARGEST_ALONE (1UL << 20)

/*
 * An object that lies alone cannot use memory that the allocator has free.  Beyond this size,
 * and this part of the heap, only objects that are too small to isolate get pages of their own.
 */
#define ALONE_BYTES (16UL << 20)
#define ALONE_SHARE 16

/* Each may be a mapping, of which a process has 65,530. */
#define MOST_ALONE 20000

/* Set while the library is at work, so that what it calls, or a signal handler does, passes through. */
static PER_THREAD bool busy;

/* A thread is sampled as if it were an allocation of this size. */
#define THREAD_BYTES (1UL << 20)

/* The sample that this thread's next allocation is to be, or NULL; and the sampler's count before that. */
static PER_THREAD const struct object *announced;
static PER_THREAD size_t left_before_announcing;

/* Until this is set, no pointer has a header of ours before it, and none is looked for. */
static bool some_lie_alone;

/* @object: in and out.  @zeroed: in.  @found: out. */
struct job {
	struct object *object;
	bool zeroed;
	bool found;
};

static bool is_sampling(void)
{
	const enum sampling sampling = LOAD(store_samples.sampling);

	return sampling == SAMPLING_ALONE || sampling == SAMPLING_IN_HEAP;
}

/* Return: false if the library is to keep out of this call; otherwise leave() is due. */
static bool enter(int *saved_errno)
{
	if (busy || !is_sampling())
		return false;
	busy = true;
	*saved_errno = errno;
	return true;
}

static void leave(int saved_errno)
{
	errno = saved_errno;
	busy = false;
}

static void repair(void)
{
	store_repair();
	alone_repair();
}

/* Return: @job->found. */
static bool run(void (*work)(void *job), struct job job)
{
	int saved_errno;

	if (!enter(&saved_errno))
		return false;
	guard_run(&(struct guarded_work){ work, repair, &job });
	leave(saved_errno);
	return job.found;
}

static void add_new(void *argument)
{
	struct job *const job = argument;
	struct object *const object = job->object;
	struct site site;

	if (object->placement == PLACED_ALONE)
		object->address = (uintptr_t)alone_allocate(object->bytes, job->zeroed);
	if (!object->address)
		return;
	object->isolation = LOAD(store_totals.count) < MOST_ALONE ? isolate(object) : NOT_ISOLATED;
	backtrace_take(&site);
	object->site = store_find_site(&site);
	store_add(object);
}

static void add_again(void *argument)
{
	store_add(((struct job *)argument)->object);
}

static void remove_allocation(void *argument)
{
	struct job *const job = argument;
	struct object *const object = job->object;

	if (object->placement == PLACED_ALONE)
		alone_free((void *)object->address);
	if (store_remove(object->address, object)) {
		isolate_no_longer(object);
		sampler_note_death(object);
	}
	job->found = true;
}

static void find(void *argument)
{
	struct job *const job = argument;

	job->found = store_find(job->object->address, job->object);
}

static void note_birth(struct object *object, bool zeroed)
{
	int saved_errno;

	run(add_new, (struct job){ object, zeroed });
	if (object->address && pause_is_offered() && enter(&saved_errno)) {
		pause_after_birth(object);
		leave(saved_errno);
	}
}

/* Call this before at most @bytes at @address are freed, or with @is_moving before they get a new address. */
void track_before_death(const void *address, size_t bytes, bool is_moving)
{
	struct object object = { (uintptr_t)address };
	int saved_errno;

	if (pause_is_offered() && run(find, (struct job){ &object }) && enter(&saved_errno)) {
		object.bytes = MIN(object.bytes, bytes);
		pause_before_death(&object, is_moving);
		leave(saved_errno);
	}
}

/* Wait for a look, unless the library is to keep out.  Return: whether there was one. */
SLOW bool track_pause(enum pause_reason reason)
{
	bool has_looked = false;
	int saved_errno;

	if (pause_is_offered() && enter(&saved_errno)) {
		has_looked = pause_for(reason);
		leave(saved_errno);
	}
	return has_looked;
}

static void remove_range(void *argument)
{
	struct job *const job = argument;
	struct object *const object = job->object;

	job->found = store_remove_range(object->address, object->address + object->bytes, object);
	if (job->found)
		sampler_note_death(object);
}

/* Return: whether to sample an allocation that is due.  If not, *@object has no size. */
static bool choose(struct object *object, size_t bytes, const void *caller)
{
	bool chosen = false;
	int saved_errno;

	if (announced && bytes) {
		*object = *announced;
		object->weight = announced->weight * announced->bytes / bytes;
		track_withdraw();
		chosen = true;
	} else if (enter(&saved_errno)) {
		chosen = sampler_choose(bytes, python_position() ?: caller, object);
		leave(saved_errno);
	} else {
		/* The next allocation is to ask again, unless sampling has stopped for good. */
		sampler_bytes_left = LOAD(store_samples.sampling) >= STOPPED_NOT_GLIBC ? SIZE_MAX :
											 0;
	}
	object->bytes = chosen ? bytes : 0;
	return chosen;
}

/*
 * For an object that is due in an allocator above malloc().  Return: whether to sample it.  The next
 * call of malloc() or its kin is then that sample, whatever its size, until track_withdraw().
 */
bool track_announce(struct object *object, size_t bytes)
{
	if (!choose(object, bytes, NULL))
		return false;
	announced = object;
	left_before_announcing = sampler_bytes_left;
	sampler_bytes_left = 0;
	return true;
}

void track_withdraw(void)
{
	if (announced)
		sampler_bytes_left = left_before_announcing;
	announced = NULL;
}

static bool may_lie_alone(const struct object *object, const struct request *request)
{
	const uint64_t allowed = ALONE_BYTES + LOAD(store_totals.live_bytes) / ALONE_SHARE;

	if (LOAD(store_samples.sampling) != SAMPLING_ALONE || request->alignment > ALONE_OFFSET ||
	    !powerof2(request->alignment) || LOAD(store_totals.count) >= MOST_ALONE)
		return false;
	/* Fresh pages are dear, and a caller that frees its buffers at once would pay for them again and again. */
	if (request->bytes >= LEAST_ISOLATED && sampler_has_churn(object))
		return false;
	return request->bytes < LEAST_ISOLATED ||
	       (request->bytes <= LARGEST_ALONE && LOAD(store_totals.alone_bytes) < allowed);
}

/* After sampler_is_due().  Return: the allocation, or NULL if the allocator is to make it. */
SLOW void *track_begin(struct object *object, struct request request)
{
	allocator_find();
	if (!choose(object, request.bytes, request.caller) || !may_lie_alone(object, &request))
		return NULL;
	PUBLISH(some_lie_alone, true);
	object->placement = PLACED_ALONE;
	note_birth(object, request.zeroed);
	return (void *)object->address;
}

/* After track_begin() has returned NULL.  Return: @pointer, which the allocator has given. */
SLOW void *track_end(struct object *object, void *pointer)
{
	if (pointer && object->bytes && !track_alone_bytes(pointer)) {
		object->address = (uintptr_t)pointer;
		object->placement = PLACED_IN_HEAP;
		note_birth(object, false);
	}
	return pointer;
}

/* Return: the size of an object that lies alone; 0 for any other. */
size_t track_alone_bytes(const void *pointer)
{
	return LOAD(some_lie_alone) ? alone_bytes(pointer) : 0;
}

/*
 * Forget an allocation, before another thread can get its address.  *@was gets its entry, or a
 * size of 0 if it was not sampled.  Return: whether it lay alone, and so has been freed.
 */
SLOW bool track_free(void *pointer, struct object *was, bool is_moving)
{
	const bool alone = track_alone_bytes(pointer);

	*was = (struct object){ (uintptr_t)pointer,
				.placement = alone ? PLACED_ALONE : PLACED_IN_HEAP };
	if (!alone && !store_may_have(pointer))
		return false;
	track_before_death(pointer, SIZE_MAX, is_moving);
	if (!run(remove_allocation, (struct job){ was }) && alone)
		alone_unmap(pointer);
	return alone;
}

/* Note an object that was forgotten, with its site and its age, where it now is. */
void track_restore(struct object *object)
{
	object->isolation = object->isolation == ISOLATED_BUT_ENDS ? NOT_ISOLATED :
								     object->isolation;
	if (object->bytes)
		run(add_again, (struct job){ object });
}

/* What the allocator maps is counted as the objects that it puts there.  @is_plain: it is private, writable and untouched. */
void track_map(void *address, size_t bytes, bool is_plain, const void *caller)
{
	struct object object;

	if (allocator_has(caller) || !sampler_is_due(bytes) || !choose(&object, bytes, caller))
		return;
	object.address = (uintptr_t)address;
	object.placement = PLACED_BY_MMAP;
	object.isolation = is_plain ? ISOLATED_WHOLE : NOT_ISOLATED;
	note_birth(&object, false);
}

/* In glibc, a thread's ID is an address at the top of its stack. */
void track_thread(uintptr_t id, const void *caller)
{
	struct object object;

	if (!sampler_is_due(THREAD_BYTES) || !choose(&object, THREAD_BYTES, caller))
		return;
	object.address = id;
	object.bytes = 1;
	object.placement = PLACED_IN_STACK;
	run(add_new, (struct job){ &object });
}

/* Before the range is free.  Return: whether a sampled mapping reached into it, as *@was then says. */
bool track_unmap(void *address, size_t bytes, struct object *was, const void *caller)
{
	if (!LOAD(store_totals.mappings) || allocator_has(caller))
		return false;
	*was = (struct object){ (uintptr_t)address, roundup(bytes, getpagesize()) };
	return run(remove_range, (struct job){ was }) && was->placement == PLACED_BY_MMAP;
}

/* From now on the library only passes calls on, and frees the objects that lie alone. */
void track_stop(enum sampling reason)
{
	allocator_find();
	if (LOAD(store_samples.sampling) < STOPPED_NOT_GLIBC)
		PUBLISH(store_samples.sampling, reason);
}
