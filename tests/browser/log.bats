#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The page of `log check --html`, as a browser shows it.

load ../cli/helper
load ../cli/log

open_page() {
	"$BATS_TEST_DIRNAME/open-page" "$@" >page.json
}

@test "a page that throws or fetches does not pass" {
	echo '<script>null.x</script>' >page.html
	run -1 open_page page.html 1
	echo '<img src="other.png">' >page.html
	run -1 open_page page.html 1
}

@test "the page draws the three curves, the flags and the findings" {
	good_cycle 's/0[56]$/04/; 8d' | make_log >short-rest.log
	gauge 1 log check short-rest.log --html page.html
	open_page page.html '({
		curves: [...document.querySelectorAll("polyline")].map(line => ({
			id: line.parentNode.id, width: line.getBBox().width, height: line.getBBox().height })),
		flags: [...document.querySelectorAll("#flags text")].map(text => text.textContent),
		bars: document.querySelectorAll("#flags .set").length,
		rows: document.querySelectorAll("#phases tr").length,
		fits: document.documentElement.scrollWidth <= innerWidth,
		text: document.body.innerText })'
	holds '[.curves[].id] == ["voltage", "current", "temperature"]' page.json
	holds 'all(.curves[]; .width > 800 and .height > 50) and .fits and .rows == 7' page.json
	# FC, QEN and RUP_DIS are each set once, and VOK from the charge to the last reading.
	holds '.bars == 4 and (.flags | contains(["FC", "VOK", "RUP_DIS", "04"]))' page.json
	holds '.text | test("has not learned") and test("rest-too-short, phase 4")' page.json
}

@test "text from a log stays text" {
	local markup="<img src=x onerror=alert(1)></p></svg><script>alert('&amp;')</script>"

	printf '%s\n' "$markup" Time,Voltage,Current,Serial '0,3800,0,<b>serial</b>' >'<i>.log'
	gauge 0 log check '<i>.log' --html page.html
	open_page page.html '({ text: document.body.innerText,
		elements: document.querySelectorAll("img, script, b, i").length })'
	holds '.elements == 0' page.json
	jq -r .text page.json | grep -F "<i>.log · $markup · <b>serial</b>"
}
