#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The ledger commands. Records are put in with the sqlite3 shell, which also pins the schema.

load helper
load line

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
	for command in list export stats "show PK1" "import other.db" "advance 5" upgrade "scrap PK1 --reason x"; do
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
	sqlite3 newer.db 'UPDATE gauge_ledger SET version = 3'
	sqlite3 other.db 'CREATE TABLE notes (text)'
	seq 1000 >text.db
	sha256sum ./*.db >sums
	for file in other.db text.db . newer.db; do
		gauge 2 ledger init --ledger "$file"
		gauge 3 ledger list --ledger "$file"
	done
	holds '.error.message | contains("version 3")'
	sha256sum -c sums
}

@test "init on a full disk leaves nothing behind" {
	run -3 bash -c 'trap "" XFSZ; ulimit -f 1; gaugectl ledger init --ledger full.db'
	[[ ! -e full.db ]]
}

@test "a mistyped URL does not print its password" {
	for url in postgre://u:hunter2@h/d postgresql:/u:hunter2@h/d 'host=h password=hunter2'; do
		gauge 2 ledger init --ledger "$url"
		run -1 grep hunter2 result.json messages.txt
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
	grep -qE '^2026-03-02T08:01:00.000Z +PK2 +fail +line-\?\[2J +- +limits$' all.txt
	lacks -e c0dec0de -e $'\033' all.txt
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
	lacks -E 'src=|href=|<script' stats.html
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

@test "a restored ledger stops the station until its counter is advanced" {
	open_station
	gauge 0 -a sim:1.sim provision line.json
	sqlite3 state/ledger.db '.backup backup.db'
	gauge 0 -a sim:2.sim provision line.json
	gauge 0 -a sim:3.sim provision line.json
	cp backup.db state/ledger.db
	for options in --dry-run --ledger=state/ledger.db --ledger=backup.db; do
		gauge 3 -a sim:4.sim provision line.json "$options"
		holds '.error.code == "ledger-behind" and (.error.message | contains("advance 4"))'
	done
	untouched 4.sim
	gauge 0 ledger advance 3
	gauge 3 -a sim:4.sim provision line.json
	gauge 0 ledger advance 4
	gauge 0 -a sim:4.sim provision line.json
	holds '.serial == "PK000004"'
}

@test "the station remembers the highest serial of a whole gang" {
	open_station
	sqlite3 state/ledger.db '.backup backup.db'
	gauge 0 --adapter=sim:{1..12}.sim provision line.json
	gauge 3 -a sim:next.sim provision line.json --ledger backup.db
	holds '.error.message | contains("advance 13")'
}

@test "a ledger that is made again stops the station, unless its range is new" {
	open_station --range 100-199
	gauge 0 -a sim:1.sim provision line.json
	for range in 100-199:3 1-99:0 200-299:0; do
		rm state/ledger.db
		gauge 0 ledger init --range "${range%:*}"
		gauge "${range#*:}" -a "sim:${range%:*}.sim" provision line.json
	done
	gauge 0 ledger init --ledger other-product.db
	gauge 0 -a sim:2.sim provision line.json --ledger other-product.db
}

@test "the counter moves only forward, and within its range" {
	gauge 0 ledger init --range 10-99
	for number in 9 100 99999999999999999999999 PK50 5e1 ''; do
		gauge 2 ledger advance "$number"
	done
	gauge 2 ledger advance 50 --dry-run
	gauge 0 ledger advance 020
	holds '.next == 20'
	gauge 0 ledger advance 20
	gauge 2 ledger advance 19
}

@test "a pack that is cut short on one PC and finished on another leaves ledgers that both import" {
	open_station
	gauge 0 ledger init --ledger east.db --range 1-99
	gauge 0 ledger init --ledger west.db --range 100-199
	# The east PC dies after the last transfer: its result is neither stored nor kept.
	gauge 0 -a sim:pack.sim provision line.json --ledger east.db
	sqlite3 east.db "DELETE FROM gauge_results; DELETE FROM gauge_pairs;
		DELETE FROM gauge_marks WHERE mark = 'passed'"
	gauge 0 -a sim:pack.sim provision line.json --ledger west.db
	holds '.serial == "PK000001"'
	gauge 0 ledger import east.db
	gauge 0 ledger import west.db
	gauge 0 ledger import east.db --ledger west.db
	records 'map(.outcome) == ["unfinished", "pass"]'
	gauge 0 -a sim:pack.sim inspect
	holds '.verdict == "genuine"'
}

@test "importing a version 2 file upgrades a version 1 ledger, unless the import is refused" {
	sqlite3 old.db <"$GAUGE_SOURCE/tests/compat/releases/1.0.0/files/ledger.sql"
	seed new.db
	sqlite3 new.db "INSERT INTO gauge_marks VALUES ('PK000001', 'passed', 'a3')"
	gauge 5 ledger import new.db --ledger old.db
	[[ $(sqlite3 old.db 'SELECT version FROM gauge_ledger') == 1 ]]
	sqlite3 new.db "DELETE FROM gauge_marks WHERE attempt = 'a3'"
	gauge 0 ledger import new.db --ledger old.db
	holds '.added == 3'
	[[ $(sqlite3 old.db 'SELECT version FROM gauge_ledger') == 2 ]]
	gauge 0 ledger list --where lot=L7 --where outcome=pass --ledger old.db
	holds '.serial == "PK000001"'
}

@test "a ledger on a shared file system can be read, but not made or written" {
	command -v bindfs && [[ -w /dev/fuse ]] && unshare --mount true || skip "cannot mount with FUSE"
	mkdir disk share
	open_station
	gauge 0 ledger init --ledger disk/l.db
	gauge 0 -a sim:1.sim provision line.json --ledger disk/l.db
	export -f gauge holds
	unshare --mount bash -ec 'bindfs disk share; trap "umount share" EXIT
		gauge 3 ledger init --ledger share/new.db
		gauge 3 -a sim:2.sim provision line.json --ledger share/l.db
		holds ".error.message | contains(\"FUSE\") and contains(\"PostgreSQL\")"
		gauge 0 ledger import share/l.db' 3>&-
	[[ ! -e disk/new.db ]]
	untouched 2.sim
	records 'map(.serial) == ["PK000001"]'
}

@test "dates are inclusive, in UTC, and go with other filters" {
	local expected filter

	seed l.db
	while read -r expected filter; do
		read -ra words <<<"$filter"
		gaugectl ledger export --ledger l.db "${words[@]}" >found.jsonl
		[[ $(jq -j .attempt found.jsonl) == "${expected#-}" ]]
	done <<-'EOF'
		a3 --since 2026-03-03
		a1a2 --until 2026-03-02
		a2 --since 2026-03-02T08:01 --until 2026-03-02T08:01
		a1 --until 2026-03-02 --where station=line-1
		a3 --where station=line-1 --where outcome=unfinished
		- --since 2026-03-04
	EOF
	gauge 0 ledger stats --ledger l.db --since 2026-03-03
	holds '.attempts == 1'
}

@test "a bad filter is refused, and prints no record" {
	seed l.db
	for filter in --since=2026-02-30 --until=yesterday --since=2026-3-2 --where=lot --where=lot= \
		--where==x --where=outcome=passed --where=staton=x; do
		run -2 --separate-stderr gaugectl ledger export --ledger l.db --format csv "$filter"
		[[ -z $output ]]
	done
	gauge 2 ledger list --ledger l.db --where staton=x
	holds ".error.message | contains(\"'station'\")"
	gauge 2 ledger list --ledger l.db --since 2026-03-03 --until 2026-03-02
}

@test "a lot's packs can be listed, on a part with one info block too" {
	open_station
	jq --arg golden "$GOLDEN" '.image = "\($golden)/\(.image)" | .keys = "line.keys" |
		.info = { lot: "L2" }' "$GOLDEN/bq27510-G3.recipe.json" >other.json
	gauge 0 -a sim:1.sim provision line.json
	gauge 0 -a sim:2.sim,part=bq27510-G3 provision other.json
	gauge 0 ledger list --where lot=L2
	holds '.serial == "PK000002" and .info == { lot: "L2" }'
	gauge 0 ledger list --where "date=$(date +%F)"
	holds '.serial == "PK000001" and .info.lot == "L001"'
}

@test "scrapping a misspelt serial leaves a ledger of release 1.0.0 in its format" {
	sqlite3 old.db <"$GAUGE_SOURCE/tests/compat/releases/1.0.0/files/ledger.sql"
	gauge 1 ledger scrap NO-SUCH --reason dented --ledger old.db
	holds '.error.code == "unknown-serial"'
	[[ $(sqlite3 old.db 'SELECT version FROM gauge_ledger') == 1 ]]
}

@test "a scrapped serial never passes again, and its timeline says why" {
	open_station
	gauge 0 -a sim:1.sim provision line.json --station-name east --operator day
	gauge 2 ledger scrap PK000001
	gauge 2 ledger scrap PK000001 --reason dented --dry-run
	gauge 1 ledger scrap PK000009 --reason dented
	gauge 0 ledger scrap PK000001 --reason $'swollen\033 cell' --station-name desk --operator night
	gauge 0 ledger scrap PK000001 --reason again
	holds .already_scrapped
	gauge 1 -a sim:1.sim provision line.json
	holds '.error.code == "scrapped"'
	gauge 5 -a sim:2.sim provision line.json --serial PK000001
	untouched 2.sim
	run -0 gaugectl ledger show PK000001
	[[ $output == "PK000001: scrapped;"*"pass, at east by day, lot L001"*"scrapped, at desk by night"*"swollen? cell"*fail* ]]
}
