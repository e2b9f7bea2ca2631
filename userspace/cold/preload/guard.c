// SPDX-License-Identifier: GPL-2.0
#include <linux/futex.h>
#include <sys/param.h>
#include <signal.h>

#include "cold/preload/guard.h"

/* The unwinder needs about 3 KiB. */
#define ROOM_BYTES (16 << 10)

enum lock { FREE, HELD, WANTED };

/* This lies at the end of one mapping, which fork() wipes.  The stack is below it, and then a guard page. */
struct __attribute__((aligned(16))) room {
	uint32_t lock;
	pid_t pid;
	uint64_t word;
};

static struct room *the_room;

/* In ordinary memory, so a child finds it set if it was forked in the middle of some work. */
static bool unfinished;

/*
 * Call @function(@argument) with the stack pointer at @top.  The frame pointer keeps the old
 * stack, and the unwind table says so, which lets a backtrace go on into the program.
 */
void call_on_stack(const void *argument, void (*function)(const void *argument), void *top);

/* clang-format off */
asm(".pushsection .text\n"
    ".globl call_on_stack\n"
    ".hidden call_on_stack\n"
    ".type call_on_stack, %function\n"
    ".balign 16\n"
    "call_on_stack:\n"
    "	.cfi_startproc\n"
#ifdef __x86_64__
    "	push %rbp\n"
    "	.cfi_def_cfa_offset 16\n"
    "	.cfi_offset %rbp, -16\n"
    "	mov %rsp, %rbp\n"
    "	.cfi_def_cfa_register %rbp\n"
    "	mov %rdx, %rsp\n"
    "	call *%rsi\n"
    "	leave\n"
    "	.cfi_def_cfa %rsp, 8\n"
#else
    "	stp x29, x30, [sp, -16]!\n"
    "	.cfi_def_cfa_offset 16\n"
    "	.cfi_offset x29, -16\n"
    "	.cfi_offset x30, -8\n"
    "	mov x29, sp\n"
    "	.cfi_def_cfa_register x29\n"
    "	mov sp, x2\n"
    "	blr x1\n"
    "	mov sp, x29\n"
    "	ldp x29, x30, [sp], 16\n"
    "	.cfi_def_cfa sp, 0\n"
#endif
    "	ret\n"
    "	.cfi_endproc\n"
    ".size call_on_stack, . - call_on_stack\n"
    ".popsection");
/* clang-format on */

/* Return: NULL if there is no memory for it now. */
static struct room *get_room(void)
{
	struct room *room = LOAD(the_room), *others = NULL;
	size_t page, bytes;
	char *pages;

	if (room)
		return room;
	page = getpagesize();
	bytes = page + roundup(ROOM_BYTES, page);
	pages = map_pages(bytes);
	if (!pages)
		return NULL;
	room = (struct room *)(pages + bytes) - 1;
	if (!syscall(SYS_madvise, pages, bytes, MADV_WIPEONFORK) &&
	    !syscall(SYS_mprotect, pages, page, PROT_NONE) &&
	    __atomic_compare_exchange_n(&the_room, &others, room, false, __ATOMIC_ACQ_REL,
					__ATOMIC_ACQUIRE))
		return room;
	unmap_pages(pages, bytes);
	return others;
}

/* A pthread mutex would do, but the program may have put its own functions in front of those. */
static void lock(uint32_t *word)
{
	uint32_t expected = FREE;

	if (__atomic_compare_exchange_n(word, &expected, HELD, false, __ATOMIC_ACQUIRE,
					__ATOMIC_RELAXED))
		return;
	while (__atomic_exchange_n(word, WANTED, __ATOMIC_ACQUIRE) != FREE)
		syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, WANTED, NULL);
}

static void unlock(uint32_t *word)
{
	if (__atomic_exchange_n(word, FREE, __ATOMIC_RELEASE) == WANTED)
		syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, 1);
}

static void do_work(const void *argument)
{
	const struct guarded_work *const work = argument;

	if (__atomic_exchange_n(&unfinished, true, __ATOMIC_ACQ_REL))
		work->repair();
	work->run(work->argument);
	PUBLISH(unfinished, false);
}

/* Return: false if the work could not be done, for want of memory. */
bool guard_run(const struct guarded_work *work)
{
	struct room *const room = get_room();
	const uint64_t all_signals = ~0ULL;
	uint64_t blocked;

	if (!room)
		return false;
	syscall(SYS_rt_sigprocmask, SIG_SETMASK, &all_signals, &blocked, sizeof(blocked));
	lock(&room->lock);
	room->pid = room->pid ?: (pid_t)syscall(SYS_getpid);
	call_on_stack(work, do_work, room);
	unlock(&room->lock);
	syscall(SYS_rt_sigprocmask, SIG_SETMASK, &blocked, NULL, sizeof(blocked));
	return true;
}

/* Return: a word that is 0 in every new process, or NULL if there is no memory for it. */
uint64_t *guard_word_of_process(void)
{
	struct room *const room = get_room();

	return room ? &room->word : NULL;
}

/* False if guarded work in this address space was first done by another process. */
bool guard_is_of_this_process(void)
{
	const struct room *const room = LOAD(the_room);

	return room && (!room->pid || room->pid == syscall(SYS_getpid));
}
