#!/usr/bin/env bats
# The ledger commands. Records are put in with the sqlite3 shell, which also pins the schema.

load helper

seed() {
	gauge 0 ledger init --ledger "$1"
	sqlite3 "$1" <<-'SQL'
		INSERT INTO gauge_attempts (attempt, started, station, operator) VALUES
			('a1', '2026-03-02T08:00:00.000Z', 'line-1', '=cmd|"x",y'),
			('a2', '2026-03-02T08:01:00.000Z', 'line-' || char(27) || '[2J', NULL),
			('a3', '2026-03-03T08:00:00.000Z', 'line-1', NULL);
		INSERT INTO gauge_claims VALUES ('a1', 'PK1'), ('a2', 'PK2');
		INSERT INTO gauge_marks VALUES ('PK1', 'writing', 'a1'), ('PK1', 'passed', 'a1');
		INSERT INTO gauge_results VALUES
			('a1', 'PK1', 'pass', 0, NULL, NULL, '2026-03-02T08:00:03.000Z', 3000, 1,
			 '{"steps":[{"name":"calibrate","measurements":{"cc_gain":{"value":0.47}}}]}'),
			('a2', 'PK2', 'fail', 1, 'limits', 'too low', '2026-03-02T08:01:01.000Z', 90, 0, NULL);
		INSERT INTO gauge_pairs VALUES ('a1', replace(hex(zeroblob(20)), '00', 'c0de'));
	SQL
}

@test "no command but init makes a ledger" {
	for command in list export stats "show PK1" "import other.db"; do
		read -ra words <<<"$command"
		gauge 3 ledger "${words[@]}"
		holds '.error.code == "ledger" and (.error.message | contains("ledger init"))'
	done
	gauge 2 ledger init --dry-run
	[[ ! -e state/ledger.db ]]
	gauge 0 ledger init
	holds '.first == 1 and .last == 999999999999999'
	[[ $(stat -c %a state/ledger.db) == 600 ]]
	gauge 2 ledger init
	gauge 0 ledger stats
	holds '.attempts == 0 and .yield == null'
}

@test "--ledger goes before GAUGE_LEDGER, and a name is only ever a file's" {
	GAUGE_LEDGER=named.db gauge 0 ledger init --ledger :memory:
	[[ -s :memory: && ! -e named.db ]]
	GAUGE_LEDGER=named.db gaugectl ledger init --range 0100-200 | grep -qx 'range: 100-200'
	[[ -s named.db ]]
}

@test "bad ranges, formats and timeouts are refused" {
	for range in 5 5- 9-1 1-2-3 a-b 1-1000000000000000 1-99999999999999999999999; do
		gauge 2 ledger init --range "$range"
	done
	gauge 0 ledger init
	gauge 2 ledger export --format xls
	GAUGE_LEDGER_TIMEOUT=soon gauge 2 ledger list
}

@test "a newer ledger, another database and other files are left untouched" {
	seed newer.db
	sqlite3 newer.db 'UPDATE gauge_ledger SET version = 2'
	sqlite3 other.db 'CREATE TABLE notes (text)'
	seq 1000 >text.db
	sha256sum ./*.db >sums
	for file in other.db text.db . newer.db; do
		gauge 2 ledger init --ledger "$file"
		gauge 3 ledger list --ledger "$file"
	done
	holds '.error.message | contains("version 2")'
	sha256sum -c sums
}

@test "init on a full disk leaves nothing behind" {
	run -3 bash -c 'trap "" XFSZ; ulimit -f 1; gaugectl ledger init --ledger full.db'
	[[ ! -e full.db ]]
}

@test "a mistyped URL does not print its password" {
	for url in postgre://u:hunter2@h/d postgresql:/u:hunter2@h/d 'host=h password=hunter2'; do
		gauge 2 ledger init --ledger "$url"
		run ! grep hunter2 result.json messages.txt
	done
}

@test "list and show give every attempt, and never a challenge" {
	seed l.db
	export GAUGE_LEDGER=l.db
	gauge 0 ledger list
	[[ $(jq -r .outcome result.json | xargs) == "pass fail unfinished" ]]
	gauge 0 ledger show PK1
	holds '.state == "passed" and .challenges_left == 1 and .attempts[0].steps[0].name == "calibrate"'
	gauge 1 ledger show PK3
	{ gaugectl ledger list && gaugectl ledger show PK1 && gaugectl ledger show PK2 &&
		gaugectl ledger export && gaugectl ledger export --format csv; } >all.txt
	grep -qE '^2026-03-02T08:01:00.000Z +PK2 +fail +line-\?\[2J +limits$' all.txt
	run ! grep -e c0dec0de -e $'\033' all.txt
}

@test "another program reads the CSV" {
	seed l.db
	gaugectl ledger export --ledger l.db --format csv >l.csv
	sqlite3 -json :memory: '.import --csv l.csv rows' 'SELECT * FROM rows' >result.json
	holds 'length == 3 and .[1].error_message == "too low"'
	holds '.[0].operator == "\u0027=cmd|\"x\",y" and (.[0].steps | fromjson | length) == 1'
}

@test "an export that cannot be written fails" {
	seed l.db
	run -3 bash -c 'gaugectl ledger export --ledger l.db >/dev/full'
}

@test "stats come as text, JSON and a page, which never replaces the ledger" {
	seed l.db
	gauge 2 ledger stats --ledger l.db --html ./l.db
	gauge 0 ledger stats --ledger l.db --html stats.html
	holds '.yield == 0.5 and .calibration.cc_gain.mean == 0.47 and (.days | length) == 2'
	grep -q '<svg' stats.html
	run ! grep -E 'src=|href=|<script' stats.html
	run -0 gaugectl ledger stats --ledger l.db
	[[ $output == *"yield: 50.00 %"*"cc_gain: median 0.47"*"too low"* ]]
}

@test "import copies a ledger whole" {
	seed old.db
	gauge 0 ledger init
	gauge 2 ledger import old.db --dry-run
	gauge 0 ledger import old.db
	holds '.attempts == 3 and .added == 3'
	diff <(gaugectl ledger export --ledger old.db) <(gaugectl ledger export)
}
