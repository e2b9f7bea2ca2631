// SPDX-License-Identifier: GPL-2.0
#include <curl/curl.h>
#include <dlfcn.h>
#include <math.h>
#include <stdarg.h>

#include "base/error.h"
#include "base/units.h"
#include "base/wait.h"
#include "cluster/prometheus.h"
#include "input/lines.h"

/* An answer for 100,000 pods has about 20 MiB. */
#define MOST_ANSWER_BYTES (256 * MIB)
#define CONNECT_TIMEOUT_S 20L
#define QUERY_TIMEOUT_S 600L
#define MOST_REDIRECTS 5L
/* A server that is busy, or a gateway that cannot reach it, is asked so many times in all. */
#define TRIES 4
#define LONGEST_PAUSE_S 60

/* libcurl brings thirty other libraries, so it is loaded only for the one command that needs it. */
static struct {
	typeof(curl_easy_init) *init;
	CURLcode (*set)(CURL *handle, CURLoption option, ...);
	CURLcode (*get)(CURL *handle, CURLINFO what, ...);
	typeof(curl_easy_escape) *escape;
	typeof(curl_easy_perform) *perform;
	typeof(curl_easy_cleanup) *cleanup;
	typeof(curl_slist_append) *append;
} curl;

struct answer {
	long status;
	VECTOR(char) text;
};

static void load_curl(void)
{
	void *const library = dlopen("libcurl.so.4", RTLD_LAZY);

	if (!library)
		fail("--prometheus needs libcurl (Debian's libcurl4): %s", dlerror());
	curl.init = dlsym(library, "curl_easy_init");
	curl.set = dlsym(library, "curl_easy_setopt");
	curl.get = dlsym(library, "curl_easy_getinfo");
	curl.escape = dlsym(library, "curl_easy_escape");
	curl.perform = dlsym(library, "curl_easy_perform");
	curl.cleanup = dlsym(library, "curl_easy_cleanup");
	curl.append = dlsym(library, "curl_slist_append");
}

static size_t take_in(const char *bytes, size_t size, size_t count, void *context)
{
	struct answer *const answer = context;
	const size_t before = answer->text.count;

	if (!count || before + count > MOST_ANSWER_BYTES)
		return 0;
	vector_extend(&answer->text, before + count);
	memcpy(answer->text.at + before, bytes, count);
	return count;
}

static char *read_token(const char *path)
{
	struct lines *const lines = lines_open(path);
	char *token = NULL;

	while (lines_next(lines)) {
		const char *const word = lines->text + strspn(lines->text, " \t");
		const size_t length = strcspn(word, " \t");

		if (length && (token || word[length + strspn(word + length, " \t")]))
			fail("%s has more than one word; it should have only the token", path);
		if (length)
			token = format("%.*s", (int)length, word);
	}
	if (lines->problem || !token)
		fail("cannot read a token from %s: %s", path, lines->problem ?: "it is empty");
	lines_close(lines);
	return token;
}

static void open_server(struct prometheus *server)
{
	size_t length = strlen(server->url);
	AUTO char *const token = server->token_file ? read_token(server->token_file) : NULL;
	struct curl_slist *headers = NULL;
	AUTO char *address = NULL;

	vector_for_each(header, &server->headers)
		if (!strchr(*header, ':') || **header == ':' || strpbrk(*header, "\r\n"))
			fail_usage("--header cannot be '%s'; it is 'NAME: VALUE'", *header);
	while (length && server->url[length - 1] == '/')
		length--;
	address = format("%.*s/api/v1/query", (int)length, server->url);
	load_curl();
	server->handle = need(curl.init());
	server->time_s = (double)unix_ms() / 1000;
	curl.set(server->handle, CURLOPT_URL, address);
	curl.set(server->handle, CURLOPT_PROTOCOLS_STR, "http,https");
	curl.set(server->handle, CURLOPT_FOLLOWLOCATION, 1L);
	curl.set(server->handle, CURLOPT_MAXREDIRS, MOST_REDIRECTS);
	curl.set(server->handle, CURLOPT_POSTREDIR,
		 (long)(CURL_REDIR_POST_301 | CURL_REDIR_POST_302));
	vector_for_each(header, &server->headers)
		headers = need(curl.append(headers, *header));
	curl.set(server->handle, CURLOPT_HTTPHEADER, headers);
	curl.set(server->handle, CURLOPT_ACCEPT_ENCODING, "");
	curl.set(server->handle, CURLOPT_CONNECTTIMEOUT, CONNECT_TIMEOUT_S);
	curl.set(server->handle, CURLOPT_TIMEOUT, QUERY_TIMEOUT_S);
	curl.set(server->handle, CURLOPT_WRITEFUNCTION, take_in);
	if (server->ca_file)
		curl.set(server->handle, CURLOPT_CAINFO, server->ca_file);
	if (token) {
		curl.set(server->handle, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
		curl.set(server->handle, CURLOPT_XOAUTH2_BEARER, token);
	}
}

static bool is_worth_retrying(long status)
{
	return status == 429 || status == 502 || status == 504;
}

/* The reply is not a result.  Prometheus's own errors are in JSON; anything else is a proxy's or another server's. */
__attribute__((noreturn)) static void fail_with_reply(const struct answer *answer,
						      const json_t *reply)
{
	const char *const error = json_string_value(json_object_get(reply, "error"));
	const long status = answer->status;
	AUTO char *const start =
		format("%.*s", (int)MIN(answer->text.count, 80), answer->text.at ?: "");

	start[strcspn(start, "\r\n<")] = '\0';
	if (status == 401 || status == 403)
		fail("Prometheus refuses the query (HTTP %ld%s%s); give a token that it accepts with --token-file, "
		     "or a tenant with --header 'X-Scope-OrgID: NAME'",
		     status, *start ? ": " : "", start);
	if (error && (status == 422 || status == 503))
		fail("Prometheus could not finish a query: %s; ask for less, with --namespace or a shorter --duration",
		     error);
	if (error)
		fail("Prometheus answers: %s", error);
	if (status == 429)
		fail("the server has had too many requests (HTTP 429), %d times in a row; try again later",
		     TRIES);
	if (status == 504)
		fail("a gateway gave up waiting for Prometheus (HTTP 504), %d times in a row; ask for less, with --namespace or a shorter --duration",
		     TRIES);
	if (status >= 500)
		fail("Prometheus is down, or a gateway cannot reach it (HTTP %ld); try again later",
		     status);
	fail("the answer (HTTP %ld) is not from Prometheus's API; give the address that comes before /api/v1",
	     status);
}

static struct answer post(struct prometheus *server, const char *form)
{
	char problem[CURL_ERROR_SIZE] = "";
	struct answer answer = {};

	curl.set(server->handle, CURLOPT_POSTFIELDS, form);
	curl.set(server->handle, CURLOPT_WRITEDATA, &answer);
	curl.set(server->handle, CURLOPT_ERRORBUFFER, problem);
	if (curl.perform(server->handle))
		fail("cannot ask Prometheus: %s",
		     answer.text.count > MOST_ANSWER_BYTES / 2 ?
			     "its answer is over 256 MiB; give --namespace" :
			     problem);
	curl.set(server->handle, CURLOPT_ERRORBUFFER, NULL);
	curl.get(server->handle, CURLINFO_RESPONSE_CODE, &answer.status);
	return answer;
}

static struct answer post_patiently(struct prometheus *server, const char *query)
{
	AUTO char *const escaped = need(curl.escape(server->handle, query, 0));
	AUTO char *const form = format("query=%s&time=%.3f", escaped, server->time_s);

	for (int try = 1;; try++) {
		const struct answer answer = post(server, form);
		curl_off_t asked_s = 0;

		if (try == TRIES || !is_worth_retrying(answer.status))
			return answer;
		free(answer.text.at);
		curl.get(server->handle, CURLINFO_RETRY_AFTER, &asked_s);
		sleep_until(deadline_in(1000 * MIN(MAX(asked_s, try), LONGEST_PAUSE_S)));
	}
}

/* Any failure is fatal, and so is an answer that the server calls partial.  Return: an array of series. */
json_t *prometheus_query(struct prometheus *server, const char *pattern, ...)
{
	AUTO char *query = NULL;
	json_t *reply, *result;
	struct answer answer;
	const char *warning;
	va_list arguments;

	va_start(arguments, pattern);
	need(vasprintf(&query, pattern, arguments) < 0 ? NULL : query);
	va_end(arguments);
	if (!server->handle)
		open_server(server);
	answer = post_patiently(server, query);
	reply = json_loadb(answer.text.at ?: "", answer.text.count, 0, NULL);
	result = json_incref(json_object_get(json_object_get(reply, "data"), "result"));
	if (answer.status != 200 || !json_is_array(result))
		fail_with_reply(&answer, reply);
	free(answer.text.at);
	/* Some data is missing, as when a remote store is down, and a peak may be in that. */
	warning = json_string_value(json_array_get(json_object_get(reply, "warnings"), 0));
	if (warning || json_is_true(json_object_get(reply, "isPartial")))
		fail("Prometheus gave only a part of its data: %s",
		     warning ?: "some of its stores did not answer");
	json_decref(reply);
	return result;
}

/* Return: "" if the series has no such label. */
const char *prometheus_label(const json_t *series, const char *name)
{
	return json_string_value(json_object_get(json_object_get(series, "metric"), name)) ?: "";
}

double prometheus_value(const json_t *series)
{
	const char *const text =
		json_string_value(json_array_get(json_object_get(series, "value"), 1));

	return text && isfinite(strtod(text, NULL)) ? strtod(text, NULL) : NAN;
}

void prometheus_close(struct prometheus *server)
{
	if (server->handle)
		curl.cleanup(server->handle);
}
