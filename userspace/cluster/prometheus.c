// SPDX-License-Identifier: GPL-2.0
#include <curl/curl.h>
#include <dlfcn.h>
#include <math.h>

#include "base/error.h"
#include "base/units.h"
#include "base/wait.h"
#include "cluster/prometheus.h"
#include "input/lines.h"

/* An answer for 100,000 pods has about 20 MiB. */
#define MOST_ANSWER_BYTES (256 * MIB)
#define CONNECT_TIMEOUT_S 20L
#define QUERY_TIMEOUT_S 600L

/* libcurl brings thirty other libraries, so it is loaded only for the one command that needs it. */
static struct {
	typeof(curl_easy_init) *init;
	CURLcode (*set)(CURL *handle, CURLoption option, ...);
	CURLcode (*get)(CURL *handle, CURLINFO what, ...);
	typeof(curl_easy_escape) *escape;
	typeof(curl_easy_perform) *perform;
	typeof(curl_easy_cleanup) *cleanup;
} curl;

struct answer {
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
	AUTO char *address = NULL;

	while (length && server->url[length - 1] == '/')
		length--;
	address = format("%.*s/api/v1/query", (int)length, server->url);
	load_curl();
	server->handle = need(curl.init());
	server->time_s = (double)unix_ms() / 1000;
	curl.set(server->handle, CURLOPT_URL, address);
	curl.set(server->handle, CURLOPT_PROTOCOLS_STR, "http,https");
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

/* The reply is not a result.  Prometheus's own errors are in JSON; anything else is a proxy's or another server's. */
__attribute__((noreturn)) static void fail_with_reply(long status, const json_t *reply)
{
	const char *const error = json_string_value(json_object_get(reply, "error"));

	if (status == 401 || status == 403)
		fail("Prometheus refuses the query (HTTP %ld); give a token that it accepts, with --token-file",
		     status);
	if (error && (status == 422 || status == 503))
		fail("Prometheus could not finish a query: %s; ask for less, with --namespace or a shorter --duration",
		     error);
	if (error)
		fail("Prometheus answers: %s", error);
	fail("the answer (HTTP %ld) is not from Prometheus's API; give the address that comes before /api/v1",
	     status);
}

/* Any failure is fatal, and so is an answer that the server calls partial.  Return: an array of series. */
json_t *prometheus_query(struct prometheus *server, const char *query)
{
	char problem[CURL_ERROR_SIZE] = "";
	struct answer answer = {};
	AUTO char *escaped = NULL;
	AUTO char *form = NULL;
	json_t *reply, *result;
	const char *warning;
	long status = 0;

	if (!server->handle)
		open_server(server);
	escaped = need(curl.escape(server->handle, query, 0));
	form = format("query=%s&time=%.3f", escaped, server->time_s);
	curl.set(server->handle, CURLOPT_POSTFIELDS, form);
	curl.set(server->handle, CURLOPT_WRITEDATA, &answer);
	curl.set(server->handle, CURLOPT_ERRORBUFFER, problem);
	if (curl.perform(server->handle))
		fail("cannot ask Prometheus: %s",
		     answer.text.count > MOST_ANSWER_BYTES / 2 ?
			     "its answer is over 256 MiB; give --namespace" :
			     problem);
	curl.set(server->handle, CURLOPT_ERRORBUFFER, NULL);
	curl.get(server->handle, CURLINFO_RESPONSE_CODE, &status);
	reply = json_loadb(answer.text.at ?: "", answer.text.count, 0, NULL);
	free(answer.text.at);
	result = json_incref(json_object_get(json_object_get(reply, "data"), "result"));
	if (status != 200 || !json_is_array(result))
		fail_with_reply(status, reply);
	/* A warning says that some data is missing, as when a remote store is down, and a peak may be in that. */
	warning = json_string_value(json_array_get(json_object_get(reply, "warnings"), 0));
	if (warning)
		fail("Prometheus gave only a part of its data: %s", warning);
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
