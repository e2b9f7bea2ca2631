// SPDX-License-Identifier: GPL-2.0
#include <event2/buffer.h>
#include <event2/event.h>
#include <event2/http.h>
#include <signal.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "base/wait.h"
#include "cmd/commands.h"
#include "output/metrics.h"
#include "system/module.h"

#define LOOPBACK "127.0.0.1"
#define DEFAULT_PORT "9742"
#define MAX_REQUEST_BYTES 16384
#define REQUEST_TIMEOUT_S 30

/* Starting and stopping targets keeps a scrape waiting for at most about this long. */
#define WORK_MS 50

static struct {
	const char *listen;
	bool once;
} own;

static const struct flag flags[] = {
	{ "listen", 'l', FLAG_TEXT, &own.listen, "[HOST:]PORT",
	  "serve /metrics here (default 127.0.0.1:9742)" },
	{ "once", 0, FLAG_SWITCH, &own.once, NULL, "write once, after a window or the duration" },
	{},
};

struct exporter {
	const struct options *options;
	struct fleet fleet;
	bool failing;
	struct event *work;
};

static void serve(struct evhttp_request *request, void *data)
{
	const struct exporter *const exporter = data;
	AUTO char *text = NULL;
	size_t length;
	FILE *const file = need(open_memstream(&text, &length));

	metrics_write(&exporter->fleet, file);
	fclose(file);
	evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
			  "text/plain; version=0.0.4; charset=utf-8");
	evbuffer_add(evhttp_request_get_output_buffer(request), text, length);
	evhttp_send_reply(request, HTTP_OK, "OK", NULL);
}

static bool write_file(const struct exporter *exporter)
{
	struct replacement replacement = file_replace_begin(exporter->options->output);

	if (!replacement.file)
		return false;
	metrics_write(&exporter->fleet, replacement.file);
	return file_replace_end(&replacement);
}

static void on_work(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;

	if (fleet_work(&exporter->fleet, deadline_in(WORK_MS)))
		event_add(exporter->work, &(struct timeval){ .tv_usec = 1000 });
}

/* A full disk may clear up, so only the first of a run of failures is told. */
static void on_interval(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;
	bool failing;

	fleet_refresh(&exporter->fleet);
	on_work(-1, 0, exporter);
	failing = exporter->options->output && !write_file(exporter);
	if (failing && !exporter->failing)
		note("cannot write %s: %m; trying again at each interval",
		     exporter->options->output);
	exporter->failing = failing;
}

static void on_signal(evutil_socket_t signal, short events, void *base)
{
	event_base_loopbreak(base);
}

/* "PORT", "HOST:PORT" or "[IPv6]:PORT".  With no host, only this machine can connect. */
static struct evhttp *listen_at(struct event_base *base, const char *address,
				struct exporter *exporter)
{
	const char *const colon = strrchr(address, ':');
	const bool bracketed = colon && *address == '[' && colon[-1] == ']';
	AUTO char *const host = colon > address ?
					format("%.*s", (int)(colon - address) - 2 * bracketed,
					       address + bracketed) :
					copy(LOOPBACK);
	struct evhttp *const http = need(evhttp_new(base));
	char *end;
	const unsigned long port = strtoul(colon ? colon + 1 : address, &end, 10);

	if (*end || !port || port > UINT16_MAX)
		fail_usage("--listen cannot be '%s'; it is PORT or HOST:PORT", address);
	evhttp_set_allowed_methods(http, EVHTTP_REQ_GET);
	evhttp_set_max_headers_size(http, MAX_REQUEST_BYTES);
	evhttp_set_max_body_size(http, MAX_REQUEST_BYTES);
	evhttp_set_timeout(http, REQUEST_TIMEOUT_S);
	evhttp_set_cb(http, "/metrics", serve, exporter);
	if (evhttp_bind_socket(http, host, port))
		fail("cannot listen on %s port %lu: %m", host, port);
	note("serving /metrics on %s port %lu", host, port);
	return http;
}

static struct timeval time_of(uint64_t ms)
{
	return (struct timeval){ (time_t)(ms / 1000), (suseconds_t)(ms % 1000 * 1000) };
}

static void export_until_stopped(struct exporter *exporter)
{
	const struct options *const options = exporter->options;
	const struct timeval interval = time_of(options->settings.interval_ms),
			     duration = time_of(options->duration_ms);
	struct event_base *const base = need(event_base_new());
	struct evhttp *const http = own.listen || !options->output ?
					    listen_at(base, own.listen ?: DEFAULT_PORT, exporter) :
					    NULL;
	struct event *const events[] = { event_new(base, -1, EV_PERSIST, on_interval, exporter),
					 evsignal_new(base, SIGINT, on_signal, base),
					 evsignal_new(base, SIGTERM, on_signal, base) };

	signal(SIGPIPE, SIG_IGN);
	exporter->work = need(evtimer_new(base, on_work, exporter));
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_add(need(events[i]), i ? NULL : &interval);
	if (options->duration_ms)
		event_base_loopexit(base, &duration);
	event_base_dispatch(base);

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_free(events[i]);
	event_free(exporter->work);
	if (http)
		evhttp_free(http);
	event_base_free(base);
}

static void wait_for_figures(const struct exporter *exporter)
{
	const uint64_t wanted_ms = exporter->options->duration_ms ?:
					   exporter->options->settings.window_ms;

	catch_stop_signals();
	vector_for_each(tracker, &exporter->fleet.trackers) {
		struct sample sample;

		while (tracker_status(tracker, &sample) && sample.time_ms < wanted_ms &&
		       sample.state != EXITED && !stop_signal())
			tracker_wait(tracker, -1);
	}
}

static int run(struct options *options)
{
	struct exporter exporter = { .options = options };

	if (own.once && own.listen)
		fail_usage("--once writes a file or standard output; it cannot --listen");
	module_require();
	fleet_start(&exporter.fleet, &options->settings, options->arguments, options->count);
	if (own.once)
		wait_for_figures(&exporter);
	if (options->output && !write_file(&exporter))
		fail("cannot write %s: %m", options->output);
	if (!own.once)
		export_until_stopped(&exporter);
	else if (!options->output)
		metrics_write(&exporter.fleet, stdout);
	fleet_stop(&exporter.fleet);
	return exporter.failing ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct command command_export = {
	.name = "export",
	.usage = "[TARGET...]",
	.summary = "Give Prometheus the working set of every unit and container.",
	.flags = flags,
	.shared_flags = MEASURING_FLAGS "duration,cache,output",
	.most = ANY_NUMBER,
	.interval_ms = 10000,
	.window_ms = 300000,
	USUAL_SLOWDOWN,
	.run = run,
};
