// SPDX-License-Identifier: GPL-2.0
/* The last look at a process, which tells whether its memory was used after the look before. */
#include <dlfcn.h>

#include "cold/preload/guard.h"
#include "cold/preload/pause.h"
#include "cold/preload/track.h"

static typeof(_exit) *next_exit;

__attribute__((constructor)) static void find_next(void)
{
	next_exit = dlsym(RTLD_NEXT, "_exit");
}

__attribute__((destructor)) static void pause_at_exit(void)
{
	track_pause(PAUSE_ENDING);
}

/* Forked workers end this way.  So does a child of vfork(), but its memory is its parent's, which goes on. */
EXPORT void _exit(int status)
{
	if (pause_is_offered() && guard_is_of_this_process())
		track_pause(PAUSE_ENDING);
	if (next_exit)
		next_exit(status);
	for (;;)
		syscall(SYS_exit_group, (long)status);
}
