// SPDX-License-Identifier: GPL-2.0
// Every way to allocate, in threads and across fork(), with each result checked.  It prints the
// sampled MiB while it holds 96, and again once all is freed; then "ok".
// Built with -DPLUGIN, it is a library that frees what it is given.
#include <dlfcn.h>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cassert>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <thread>
#include <vector>

#include "cold/preload/samples.h"

#ifdef PLUGIN
extern "C" void consume(char *text)
{
	assert(malloc_usable_size(text) >= 500000);
	text = (char *)realloc(text, 2000000);
	assert(text[499999] == 7);
	free(text);
	try {
		delete new std::vector<char>(1UL << 60);
		abort();
	} catch (const std::bad_alloc &) {
	}
}
#else
struct alignas(256) Wide {
	char bytes[70000];
};

struct Block {
	unsigned char *bytes;
	size_t size;
};

static void check(const Block &block, size_t size, unsigned char mark)
{
	for (size_t i = 0; i < size; i += 1 + size / 64)
		assert(block.bytes[i] == mark && block.bytes[size - 1] == mark);
}

static void churn(unsigned int seed, int rounds)
{
	std::minstd_rand random(seed);
	std::vector<Block> blocks(200);

	for (int round = 0; round < rounds; round++) {
		const unsigned char at = random() % blocks.size();
		const size_t size = 1 + random() % (2 << random() % 21),
			     alignment = 8UL << random() % 12;
		const int way = random() % 7;
		Block &block = blocks[at];

		check(block, block.size, at);
		if (way)
			free(block.bytes);
		errno = 0;
		if (way == 0) {
			block.bytes = (unsigned char *)realloc(block.bytes, size);
			check(block, std::min(size, block.size), at);
		} else if (way == 1) {
			block.bytes = (unsigned char *)calloc(size, 1);
			check(block, size, 0);
		} else if (way == 2) {
			assert(!posix_memalign((void **)&block.bytes, alignment, size));
		} else {
			block.bytes = (unsigned char *)(way == 3 ? aligned_alloc(alignment, size) :
								   malloc(size));
		}
		assert((uintptr_t)block.bytes % (way == 2 || way == 3 ? alignment : 8) == 0);
		block.size = malloc_usable_size(block.bytes);
		assert(block.size >= size);
		memset(block.bytes, at, block.size);

		if (round % 50 == 0) {
			Wide *const wide = new Wide;
			char *const mapped = (char *)mmap(NULL, 1 << 20, PROT_READ | PROT_WRITE,
							  MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

			assert((uintptr_t)wide % 256 == 0);
			delete wide;
			munmap(mapped + (1 << 18), 1 << 18);
			munmap(mapped, 1 << 18);
			munmap(mremap(mapped + (1 << 19), 1 << 19, 1 << 21, MREMAP_MAYMOVE),
			       1 << 21);
		}
	}
	for (Block &block : blocks)
		free(block.bytes);
}

static void refusals(volatile size_t huge)
{
	void *pointer;

	assert(!malloc(huge) && errno == ENOMEM && !calloc(huge, 4) &&
	       !new (std::nothrow) char[huge]);
	assert(posix_memalign(&pointer, 24, 500000) == EINVAL &&
	       posix_memalign(&pointer, 4, 500000) == EINVAL);
	pointer = malloc(5000000);
	assert(!realloc(pointer, huge));
	free(pointer);
}

// As the tool would find them.
static double sampled_mib()
{
	FILE *const maps = fopen("/proc/self/maps", "r");
	double sum = 0;
	char line[512];

	while (fgets(line, sizeof(line), maps)) {
		uintptr_t start, end;
		const samples *found;

		if (!strstr(line, "libwsest") || !strstr(line, "rw-p") ||
		    sscanf(line, "%lx-%lx", &start, &end) != 2)
			continue;
		found = (samples *)memmem((void *)start, end - start, SAMPLES_MAGIC, 15);
		for (uint32_t i = 0; found && i < found->object_count; i++) {
			const object &each = ((object *)found->objects)[i];

			sum += (double)each.bytes * each.weight / WEIGHT_ONE;
		}
	}
	fclose(maps);
	return sum / (1 << 20);
}

int main(int argc, char **argv)
{
	std::vector<char *> held(100000);
	std::vector<std::thread> threads;
	int status;

	for (char *&each : held)
		each = new char[1000];
	printf("%.0f ", sampled_mib());
	for (char *each : held)
		delete[] each;
	for (unsigned int i = 1; i <= 3; i++)
		threads.emplace_back(churn, i, 8000);
	for (int i = 0; i < 10; i++) {
		if (!fork()) {
			churn(9, 200);
			execl("/bin/true", "true", NULL);
		}
		assert(wait(&status) > 0 && !status);
	}
	for (std::thread &thread : threads)
		thread.join();
	refusals(SIZE_MAX / 2 - 4096);
	printf("%.0f ", sampled_mib());
	for (int i = 0; argc > 1 && i < 50; i++)
		((void (*)(void *))dlsym(dlopen(argv[1], RTLD_NOW | RTLD_DEEPBIND), "consume"))(
			memset(malloc(500000), 7, 500000));
	puts("ok");
}
#endif
