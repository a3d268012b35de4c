#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The page of `ledger stats --html`, as a browser shows it.

load ../cli/helper

# 2,000 packs in 20 days and four lots. Every 50th fails, and ten of lot L2 come back. CC Gain lies
# within 1 % of 0.47, far inside its limits, but for one outlier.
fill_ledger() {
	gauge 0 ledger init
	sqlite3 state/ledger.db <<-'SQL'
		CREATE TEMPORARY TABLE packs AS SELECT value AS n, printf('%032x', value) AS id,
			'PK' || value AS serial, value % 50 = 7 AS fails,
			printf('2026-03-%02dT08:00:00.000Z', 1 + value / 100) AS day,
			(value * 7919 % 101 + value * 104729 % 103 + value * 613 % 107 - 154) / 154.0 AS noise
			FROM generate_series(0, 1999);
		INSERT INTO gauge_attempts (attempt, started, station)
			SELECT id, day, iif(n % 2, 'east', '<img src=x onerror=alert(1)>') FROM packs;
		INSERT INTO gauge_claims SELECT id, serial FROM packs;
		INSERT INTO gauge_info SELECT id, 'lot', 'L' || (1 + n / 500) FROM packs;
		INSERT INTO gauge_results SELECT id, serial, iif(fails, 'fail', 'pass'), fails,
			iif(fails, 'limits', NULL), iif(fails, 'voltage_mv is 3300, outside 3500 to 4200', NULL),
			day, 3000 + round(400 * noise), 0, printf('{"steps":[{"name":"calibrate","measurements":
			{"cc_gain":{"value":%f,"min":0.1,"max":40},"board_offset":{"value":%d,"min":-6,"max":6}}}]}',
			iif(n = 7, 9, 0.47 + 0.0047 * noise), round(5 * noise)) FROM packs;
		INSERT INTO gauge_inspections (attempt, serial, verdict, exit, started)
			SELECT 'i' || id, serial, 'genuine', 0, day FROM packs WHERE n BETWEEN 510 AND 519;
	SQL
}

@test "the page shows yields, returns by lot, and histograms that can be read" {
	fill_ledger
	gauge 0 ledger stats --html page.html
	"$BATS_TEST_DIRNAME/open-page" page.html '({
		histograms: [...document.querySelectorAll("figure:has(.bin)")].map(figure => ({
			name: figure.querySelector("b").textContent,
			widths: [...figure.querySelectorAll(".bin")].map(bar => bar.getBoundingClientRect().width) })),
		days: document.querySelectorAll("circle").length,
		images: document.images.length,
		fits: document.documentElement.scrollWidth <= innerWidth,
		text: document.body.innerText })' ${SCREENSHOT:+"$SCREENSHOT"} >page.json
	holds '(.histograms | length) == 3 and all(.histograms[].widths; length >= 8 and min >= 8)' page.json
	holds '.days == 20 and .images == 0 and .fits' page.json
	holds '.text | contains("First-pass yield 98.00 %") and contains("L2\t490\t10\t2.04 %")' page.json
	holds '.text | contains("Not drawn: 1 far above") and contains("<img src=x")' page.json
}
