// SPDX-License-Identifier: GPL-2.0
#include <event2/buffer.h>
#include <event2/event.h>
#include <event2/http.h>
#include <signal.h>

#include "base/error.h"
#include "base/text.h"
#include "base/wait.h"
#include "export/metrics.h"
#include "host/cgroup.h"
#include "cli/measure.h"
#include "source/module/module.h"
#include "export/exporter.h"

#define LOOPBACK "127.0.0.1"
#define DEFAULT_PORT "9742"
#define MAX_REQUEST_BYTES 16384
#define REQUEST_TIMEOUT_S 30

/* Starting and stopping targets keeps a scrape waiting for at most about this long. */
#define WORK_MS 50
#define LONGEST_REVIEW_MS 1000

/* @problem: what is missing, or NULL.  @started: the fleet has been started. */
struct exporter {
	struct options *options;
	const struct export_flags *flags;
	struct fleet fleet;
	struct roster roster;
	const char *problem;
	bool started;
	bool failing;
	struct event *work;
	struct event *look;
};

static void start(struct exporter *exporter)
{
	struct options *const options = exporter->options;
	const char *const before = exporter->problem;

	exporter->problem = measure_try_source(options, true);
	if (exporter->problem && !exporter->flags->keep_trying)
		fail("%s", exporter->problem);
	if (!exporter->problem) {
		fleet_start(&exporter->fleet, &options->settings, options->arguments,
			    options->count);
		exporter->started = true;
		exporter->problem = options->count ? NULL : cgroup_check_view() ?: names_check();
	}
	if (exporter->problem && exporter->problem != before)
		note("warning: %s", exporter->problem);
}

static void release(const void *text, size_t length, void *unused)
{
	free((void *)text);
}

static void serve(struct evhttp_request *request, void *data)
{
	struct exporter *const exporter = data;
	char *text = NULL;
	size_t length;
	FILE *const file = need(open_memstream(&text, &length));

	metrics_write(&exporter->roster, exporter->problem, file);
	fclose(file);
	evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type",
			  "text/plain; version=0.0.4; charset=utf-8");
	evbuffer_add_reference(evhttp_request_get_output_buffer(request), text, length, release,
			       NULL);
	evhttp_send_reply(request, HTTP_OK, "OK", NULL);
}

static void serve_health(struct evhttp_request *request, void *data)
{
	const struct exporter *const exporter = data;
	const char *const problem = exporter->problem ?:
					    source_totals(exporter->fleet.settings.source).up ?
					    NULL :
					    "the module does not answer";

	evhttp_add_header(evhttp_request_get_output_headers(request), "Content-Type", "text/plain");
	evbuffer_add_printf(evhttp_request_get_output_buffer(request), "%s\n", problem ?: "ok");
	evhttp_send_reply(request, problem ? HTTP_SERVUNAVAIL : HTTP_OK, NULL, NULL);
}

static bool write_file(struct exporter *exporter)
{
	struct outfile *const output = exporter->options->output;
	FILE *const file = outfile_try_begin(output);

	if (!file)
		return false;
	metrics_write(&exporter->roster, exporter->problem, file);
	return outfile_try_commit(output, file);
}

static struct timeval time_of(uint64_t ms)
{
	return (struct timeval){ (time_t)(ms / 1000), (suseconds_t)(ms % 1000 * 1000) };
}

static void on_look(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;
	const uint64_t deadline = roster_look(&exporter->roster);
	const struct timeval rest = time_of(ms_until(deadline));

	if (deadline != FOREVER)
		event_add(exporter->look, &rest);
}

static void on_review(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;

	roster_review_some(&exporter->roster);
	on_look(-1, 0, exporter);
}

static void on_work(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;

	if (fleet_work(&exporter->fleet, deadline_in(WORK_MS)))
		event_add(exporter->work, &(struct timeval){ .tv_usec = 1000 });
}

/* The module is the first choice, so an agent that began without it starts again once it is loaded. */
static bool module_has_come(const struct exporter *exporter)
{
	return exporter->started && exporter->fleet.settings.source == SOURCE_PROC &&
	       exporter->options->source_choice == CHOOSE_AUTO && !module_check_loaded() &&
	       !module_try();
}

/* A full disk may clear up, so only the first of a run of failures is told. */
static void on_interval(evutil_socket_t unused, short events, void *data)
{
	struct exporter *const exporter = data;
	bool failing;

	if (module_has_come(exporter)) {
		fleet_stop(&exporter->fleet);
		roster_forget_the_gone(&exporter->roster);
		exporter->started = false;
	}
	if (exporter->started)
		fleet_refresh(&exporter->fleet);
	else
		start(exporter);
	on_work(-1, 0, exporter);
	roster_forget_the_gone(&exporter->roster);
	failing = exporter->options->output && !write_file(exporter);
	if (failing && !exporter->failing)
		note("cannot write %s: %m; trying again at each interval",
		     exporter->options->output->name);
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
	evhttp_set_cb(http, "/healthz", serve_health, exporter);
	if (evhttp_bind_socket(http, host, port))
		fail("cannot listen on %s port %lu: %m", host, port);
	note("serving /metrics on %s port %lu", host, port);
	return http;
}

static void export_until_stopped(struct exporter *exporter)
{
	const struct options *const options = exporter->options;
	const struct timeval interval = time_of(options->settings.interval_ms),
			     duration = time_of(options->duration_ms);
	const struct timeval review =
		time_of(MIN(options->settings.interval_ms, LONGEST_REVIEW_MS));
	struct event_base *const base = need(event_base_new());
	struct evhttp *const http =
		exporter->flags->listen || !options->output ?
			listen_at(base, exporter->flags->listen ?: DEFAULT_PORT, exporter) :
			NULL;
	struct event *const events[] = { event_new(base, -1, EV_PERSIST, on_interval, exporter),
					 event_new(base, -1, EV_PERSIST, on_review, exporter),
					 evsignal_new(base, SIGINT, on_signal, base),
					 evsignal_new(base, SIGTERM, on_signal, base) };

	signal(SIGPIPE, SIG_IGN);
	exporter->work = need(evtimer_new(base, on_work, exporter));
	exporter->look = need(evtimer_new(base, on_look, exporter));
	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_add(need(events[i]), i > 1 ? NULL : i ? &review : &interval);
	if (options->duration_ms)
		event_base_loopexit(base, &duration);
	event_base_dispatch(base);

	for (size_t i = 0; i < ARRAY_SIZE(events); i++)
		event_free(events[i]);
	event_free(exporter->work);
	event_free(exporter->look);
	if (http)
		evhttp_free(http);
	event_base_free(base);
}

/* Review every sample of every target, until each has been watched for long enough. */
static void review_until_done(struct exporter *exporter)
{
	const uint64_t wanted_ms = exporter->options->duration_ms ?:
					   exporter->options->settings.window_ms;

	catch_stop_signals();
	vector_for_each(source, &exporter->fleet.sources) {
		struct sample sample;
		double reviewed = NAN;

		while (source_sample(*source, &sample) &&
		       (sample.time_ms < (double)wanted_ms ||
			(sample.source == SOURCE_PROC && sample.state == WARMING &&
			 !exporter->options->duration_ms)) &&
		       sample.state != EXITED && !stop_signal()) {
			if (sample.samples != reviewed)
				roster_review_all(&exporter->roster);
			reviewed = sample.samples;
			source_wait(*source, -1, roster_look(&exporter->roster));
		}
	}
	roster_review_all(&exporter->roster);
}

/* Return: false if the last write of the file failed. */
bool export_metrics(struct options *options, const struct export_flags *flags)
{
	struct exporter exporter = { .options = options,
				     .flags = flags,
				     .roster = { &exporter.fleet, flags->faults_per_s } };

	start(&exporter);
	if (flags->once)
		review_until_done(&exporter);
	if (options->output && !write_file(&exporter))
		fail("cannot write %s: %m", options->output->name);
	if (!flags->once)
		export_until_stopped(&exporter);
	else if (!options->output)
		metrics_write(&exporter.roster, exporter.problem, stdout);
	roster_free(&exporter.roster);
	fleet_stop(&exporter.fleet);
	return !exporter.failing;
}
