// SPDX-License-Identifier: GPL-2.0
/*
 * A seccomp filter may kill the program for a system call that only the library makes.  A program
 * installs one with prctl(), or first gives up new privileges with it.  The library stops there.
 */
#include <stdarg.h>
#include <sys/prctl.h>

#include "cold/preload/track.h"

#define PRCTL_ARGUMENTS 4

EXPORT int prctl(int option, ...)
{
	unsigned long words[PRCTL_ARGUMENTS];
	va_list more;

	va_start(more, option);
	for (int i = 0; i < PRCTL_ARGUMENTS; i++)
		words[i] = va_arg(more, unsigned long);
	va_end(more);
	if (option == PR_SET_SECCOMP || option == PR_SET_NO_NEW_PRIVS)
		track_stop(STOPPED_SANDBOX);
	return (int)syscall(SYS_prctl, (long)option, words[0], words[1], words[2], words[3]);
}
