// SPDX-License-Identifier: GPL-2.0
/*
 * let-go ROUNDS: in the current directory, run a copy of this program again and again.  The
 * copy maps a file that it has locked.  Once it is reaped, its executable must be writable
 * and the lock free.  Prints how often each was not.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/wait.h>
#include <unistd.h>

/* From here on, only the mapping keeps the lock. */
static int map_locked_file(void)
{
	const int fd = open("lock", O_RDONLY);

	return flock(fd, LOCK_EX) || mmap(NULL, 1, PROT_READ, MAP_SHARED, fd, 0) == MAP_FAILED ||
	       close(fd);
}

int main(int argc, char **argv)
{
	int busy = 0, locked = 0, copy, lock;

	if (argc < 2)
		return map_locked_file();
	copy = open("copy", O_WRONLY | O_CREAT | O_TRUNC, 0700);
	lock = open("lock", O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
	if (lock < 0 || sendfile(copy, open("/proc/self/exe", O_RDONLY), NULL, 1 << 30) <= 0 ||
	    close(copy))
		err(1, "copy");

	for (int round = atoi(argv[1]); round; round--) {
		int status;

		if (!fork())
			_exit(execl("./copy", "copy", NULL));
		if (wait(&status) < 0 || status)
			errx(1, "the copy has failed");
		locked += flock(lock, LOCK_EX | LOCK_NB) || flock(lock, LOCK_UN);
		busy += close(open("copy", O_WRONLY)) != 0;
	}
	printf("%d busy, %d locked\n", busy, locked);
	return 0;
}
