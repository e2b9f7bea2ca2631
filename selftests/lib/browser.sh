#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Sourced: a page in a real browser.  browser is chromium or firefox, and screen is its size.

# browse PAGE SCRIPT: the value of SCRIPT, or the first error, once the page has drawn itself.  The page lies in
# a frame, since a browser's window cannot be as narrow as a phone.
browse() {
	local size=${screen:-1400x900} root=
	[ "$(id -u)" != 0 ] || root=--no-sandbox
	sed 's|<title>|<script>onerror = e => window.failure = e</script>&|' "$1" >probed.html
	printf '%s\n' "<script>{ let value; try { value = (() => { $2 })() } catch (e) { value = e }
		(window.dump ?? console.log)('[[' + (window.failure ?? value) + ']]\\n') }</script>" >>probed.html
	# In a frame that has not been laid out yet, Firefox gives no styles.  Asking for its width lays it out.
	echo "<iframe id=frame width=${size%x*} height=${size#*x}></iframe><script>frame.offsetWidth; frame.src = 'probed.html'</script>" >frame.html
	if [ "${browser:-chromium}" = chromium ]; then
		chromium --headless $root --disable-gpu --disable-quic --no-first-run --disable-background-networking \
			--disable-component-update --disable-sync --user-data-dir="$PWD/profile" --window-size=1500,1000 \
			--enable-logging=stderr --dump-dom "file://$PWD/frame.html"
	else
		# Its proxy is a closed port of this machine, so that it calls nobody.
		mkdir -p firefox
		printf 'user_pref(%s);\n' '"browser.dom.window.dump.enabled", true' '"network.proxy.type", 1' \
			'"network.proxy.socks", "127.0.0.1"' '"network.proxy.socks_port", 1' '"network.proxy.socks_remote_dns", true' \
			'"network.proxy.failover_direct", false' >firefox/user.js
		HOME=$PWD firefox-esr --headless --profile firefox --screenshot "$PWD/firefox.png" "file://$PWD/frame.html"
	fi 2>&1 | sed -n 's/.*\[\[\(.*\)\]\].*/\1/p' | head -1
}
