// SPDX-License-Identifier: GPL-2.0
/* leaks KIND SECONDS: programs that hold or leak memory in known ways.  Each leak takes 4 MiB a second. */
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <map>
#include <pthread.h>
#include <string>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>
#include <vector>

#define SITE __attribute__((noinline, noipa))
#define MIB (1UL << 20)
#define TICKS_PER_S 16
#define TICK_BYTES (4 * MIB / TICKS_PER_S)

static int seconds;

template <typename Work> static void each_tick(Work work)
{
	const auto start = std::chrono::steady_clock::now();

	for (int tick = 0; tick < seconds * TICKS_PER_S; tick++) {
		std::this_thread::sleep_until(start + std::chrono::microseconds(1000000 / TICKS_PER_S * tick));
		work();
	}
}

static SITE char *make_object(size_t bytes)
{
	return static_cast<char *>(memset(malloc(bytes), 1, bytes));
}

static std::map<long, std::string> sessions;

/* A node of 72 bytes, and a string of 440. */
static SITE void open_session(long id)
{
	sessions[id] = std::string(439, 'x'); /* the leak in containers */
}

static void serve_with_containers(void)
{
	each_tick([] {
		for (size_t done = 0; done < TICK_BYTES; done += 512) {
			std::vector<std::string> request(8, std::string(300, 'r'));

			open_session(sessions.size());
		}
	});
}

static SITE char *load_row(void)
{
	return static_cast<char *>(memset(malloc(1024), 1, 1024));
}

static SITE char *handle_request(void)
{
	return static_cast<char *>(memset(malloc(1024), 1, 1024)); /* the leak in workers */
}

/* Eight workers inherit a table of 40 MiB, of which only the first reads any. */
static void serve_with_workers(void)
{
	static char *table[40 * MIB / 1024];

	for (auto &row : table)
		row = load_row();
	for (int worker = 0; worker < 8; worker++) {
		if (fork())
			continue;
		each_tick([worker] {
			for (size_t done = 0; done < TICK_BYTES / 8; done += 1024)
				handle_request();
			for (size_t row = 0; !worker && row < sizeof(table) / sizeof(*table); row++)
				(void)*static_cast<volatile char *>(table[row]);
		});
		_exit(0);
	}
	while (wait(NULL) > 0)
		continue;
}

/* The last object keeps the allocator from giving the 100 MiB below it back. */
static void free_but_keep(void)
{
	std::vector<char *> objects;

	objects.reserve(100 * MIB / 1024);
	while (objects.size() < objects.capacity())
		objects.push_back(make_object(1016));
	for (int i = 0; i < 100; i++)
		make_object(1016);
	for (char *object : objects)
		free(object);
	each_tick([] {});
}

static void *use_some_stack(void *)
{
	volatile char stack[56 << 10];

	for (size_t at = 0; at < sizeof(stack); at += 1024)
		stack[at] = 1;
	return NULL;
}

/* As a thread ends, glibc gives back all of its stack but 24 KiB. */
static SITE void start_and_forget_thread(void)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, use_some_stack, NULL))
		abort();
}

static SITE void append_to_log(void)
{
	static char *log;
	static size_t bytes;

	log = static_cast<char *>(realloc(log, bytes + TICK_BYTES));
	memset(log + bytes, 1, TICK_BYTES);
	bytes += TICK_BYTES;
}

/* A scan for timeouts touches every connection. */
static SITE void accept_and_scan(void)
{
	static std::vector<char *> connections;

	for (size_t done = 0; done < TICK_BYTES; done += 1024)
		connections.push_back(make_object(1024));
	for (char *connection : connections)
		++*connection;
}

static SITE char *queue_event(void)
{
	return static_cast<char *>(memset(malloc(1024), 1, 1024));
}

/* As it shuts down, it reads the later half of what it has leaked, and a little more. */
static void flush_at_exit(void)
{
	static std::vector<char *> events;

	each_tick([] {
		for (size_t done = 0; done < TICK_BYTES; done += 1024)
			events.push_back(queue_event());
	});
	for (size_t event = events.size() * 2 / 5; event < events.size(); event++)
		(void)*static_cast<volatile char *>(events[event]);
	usleep(700000);
}

int main(int argc, char **argv)
{
	const std::map<std::string, void (*)(void)> kinds = {
		{ "containers", serve_with_containers },
		{ "workers", serve_with_workers },
		{ "freed", free_but_keep },
		{ "flushed", flush_at_exit },
		{ "threads", [] { each_tick([] { for (int i = 0; i < 11; i++) start_and_forget_thread(); }); } },
		{ "appended", [] { each_tick(append_to_log); } },
		{ "scanned", [] { each_tick(accept_and_scan); } },
	};

	seconds = atoi(argv[2]);
	kinds.at(argv[1])();
	_exit(0);
}
