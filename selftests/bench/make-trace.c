// SPDX-License-Identifier: GPL-2.0
/* make-trace REFERENCES PAGES: a plain trace of uniform, seeded uses: the worst case for caches. */
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
	if (argc != 3)
		return 2;
	for (long left = atol(argv[1]), pages = atol(argv[2]); left; left--)
		printf("%ld\n", lrand48() % pages);
	return 0;
}
