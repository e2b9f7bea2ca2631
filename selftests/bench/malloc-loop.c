// SPDX-License-Identifier: GPL-2.0
/* malloc-loop ROUNDS OBJECTS: replace one of so many objects of 16 to 528 bytes, and write it. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
	const long rounds = atol(argv[1]), count = atol(argv[2]);
	char **const objects = calloc(count, sizeof(*objects));
	uint64_t random = 1;

	for (long round = 0, at = 0; round < rounds; round++, at = at + 1 < count ? at + 1 : 0) {
		const size_t bytes = 16 + ((random = random * 6364136223846793005ULL + 1) >> 55);

		free(objects[at]);
		objects[at] = memset(malloc(bytes), 1, bytes);
	}
	return 0;
}
