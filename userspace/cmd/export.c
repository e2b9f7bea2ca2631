// SPDX-License-Identifier: GPL-2.0
#include <event2/buffer.h>
#include <event2/event.h>
#include <event2/http.h>
#include <signal.h>

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "base/wait.h"
#include "cmd/options.h"
#include "output/metrics.h"
#include "system/module.h"

#define LOOPBACK "127.0.0.1"
#define DEFAULT_PORT "9742"
#define MAX_REQUEST_BYTES 16384
#define REQUEST_TIMEOUT_S 30

struct exporter {
	const struct options *options;
	struct fleet fleet;
	bool failing;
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

/* A full disk may clear up, so only the first of a run of failures is told. */
static void on_interval(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;
	bool failing;

	fleet_refresh(&exporter->fleet);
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
	struct evhttp *const http =
		options->listen || !options->output ?
			listen_at(base, options->listen ?: DEFAULT_PORT, exporter) :
			NULL;
	struct event *const events[] = { event_new(base, -1, EV_PERSIST, on_interval, exporter),
					 evsignal_new(base, SIGINT, on_signal, base),
					 evsignal_new(base, SIGTERM, on_signal, base) };

	signal(SIGPIPE, SIG_IGN);
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_add(need(events[i]), i ? NULL : &interval);
	if (options->duration_ms)
		event_base_loopexit(base, &duration);
	event_base_dispatch(base);

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_free(events[i]);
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

		for (tracker_status(tracker, &sample);
		     sample.time_ms < wanted_ms && sample.state != EXITED && !stop_signal();
		     tracker_status(tracker, &sample))
			wait_until(FOREVER, tracker->status_fd, -1);
	}
}

static int run(struct options *options)
{
	struct exporter exporter = { .options = options };

	if (options->once && options->listen)
		fail_usage("--once writes a file or standard output; it cannot --listen");
	module_require();
	fleet_start(&exporter.fleet, &options->settings, options->arguments, options->count);
	if (options->once)
		wait_for_figures(&exporter);
	if (options->output && !write_file(&exporter))
		fail("cannot write %s: %m", options->output);
	if (!options->once)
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
	.flags = MEASURING_FLAGS "duration,cache,listen,once,output",
	.most = ANY_NUMBER,
	.defaults = { .interval_ms = 10000, .window_ms = 300000 },
	.run = run,
};
