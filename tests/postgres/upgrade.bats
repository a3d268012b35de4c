#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Upgrades the ledgers that release 1.0.0 wrote, on both databases.

load ../cli/helper
load server.sh

FILES=$GAUGE_SOURCE/tests/compat/releases/1.0.0/files
OLD_TABLES=(attempts claims marks results pairs pairs_used imports counter)

# old_ledger sqlite|postgresql NAME: a fresh copy in $GAUGE_LEDGER, with its export in old.jsonl.
old_ledger() {
	cp "$FILES"/{recipe.json,golden.json,master.keys} .
	rm -rf state ./*.sim
	if [[ $1 == sqlite ]]; then
		export GAUGE_LEDGER=$2.db
		{ cat "$FILES/ledger.sql" && echo 'PRAGMA journal_mode = WAL;'; } | sqlite3 "$2.db" >/dev/null
		cp "$FILES/ledger.jsonl" old.jsonl
		cp "$FILES/passed.sim" .
		client=(sqlite3 "$2.db")
	else
		new_database "$2"
		GAUGE_LEDGER=$(server_url gauge_owner "$2")
		export GAUGE_LEDGER
		sql gauge_owner "$2" <"$FILES/postgresql.sql" >/dev/null
		cp "$FILES/postgresql.jsonl" old.jsonl
		cp "$FILES/postgresql.sim" passed.sim
		client=(sql gauge_owner "$2")
	fi
}

query() {
	"${client[@]}" <<<"$1"
}

old_rows() {
	query "$(printf 'SELECT * FROM gauge_%s ORDER BY 1;' "${OLD_TABLES[@]}")"
}

# The export is that of 1.0.0 but for the two new fields, and the old pass is found by its lot.
has_old_records() {
	gaugectl ledger export >new.jsonl
	diff <(jq -cS . old.jsonl) <(jq -cS 'del(.kind, .info)' new.jsonl)
	gauge 0 ledger list --where lot=L7 --where outcome=pass
	holds '.serial == "PK000001" and .info.date == "2026-12-21"'
}

upgrade_changes_no_record() {
	old_ledger "$1" whole
	old_rows >before.txt
	has_old_records
	gauge 0 ledger upgrade
	holds '.previous_version == 1 and .version == 2'
	gauge 0 ledger upgrade
	old_rows | diff before.txt -
	has_old_records
	gauge 0 -a sim:passed.sim inspect
	holds '.verdict == "genuine" and .challenges_left == 1'
}

# kills_leave_it_usable DATABASE SYSCALL STEP: kills the upgrade at every STEP-th of those calls.
kills_leave_it_usable() {
	local call serial half_done=0

	for ((call = 1; ; call += $3)); do
		old_ledger "$1" "killed$call"
		! strace -o /dev/null -e "inject=$2:signal=KILL:when=$call" gaugectl ledger upgrade || break
		has_old_records
		if [[ $(query 'SELECT version FROM gauge_ledger WHERE EXISTS (SELECT 1 FROM gauge_info)') == 1 ]]; then
			half_done=$((half_done + 1))
		fi
		gauge 0 -a sim:new.sim provision recipe.json
		serial=$(jq -r .serial result.json)
		gauge 0 ledger upgrade
		gauge 0 ledger list --where lot=L7 --where outcome=pass
		[[ $(jq -r .serial result.json | xargs) == "PK000001 $serial" ]]
	done
	((half_done > 0))
}

@test "SQLite: an upgrade changes no record" {
	upgrade_changes_no_record sqlite
}

@test "PostgreSQL: an upgrade changes no record" {
	upgrade_changes_no_record postgresql
}

@test "SQLite: an upgrade that is killed leaves the ledger usable, and can be finished" {
	kills_leave_it_usable sqlite pwrite64 4
}

@test "PostgreSQL: an upgrade that is killed leaves the ledger usable, and can be finished" {
	kills_leave_it_usable postgresql sendto 4
}

@test "SQLite: provisioning leaves the version alone, and the first new kind of record raises it" {
	old_ledger sqlite automatic
	gauge 0 -a sim:new.sim provision recipe.json
	[[ $(query 'SELECT version FROM gauge_ledger') == 1 ]]
	gauge 0 ledger scrap PK000001 --reason dented
	[[ $(query 'SELECT version FROM gauge_ledger') == 2 ]]
}

@test "PostgreSQL: only the owner upgrades, and the roles then have the documented rights" {
	local station rights="SELECT grantee, table_name, privilege_type
		FROM information_schema.table_privileges WHERE table_name LIKE 'gauge_%' ORDER BY 1, 2, 3"

	old_ledger postgresql roles
	station=$(server_url gauge_station roles)
	# The grants that the manual of 1.0.0 gives.
	query 'GRANT SELECT ON gauge_ledger, gauge_counter, gauge_imports, gauge_attempts, gauge_claims,
			gauge_marks, gauge_results, gauge_pairs_used TO gauge_station, gauge_desk;
		GRANT INSERT ON gauge_attempts, gauge_claims, gauge_marks, gauge_results, gauge_pairs
			TO gauge_station;
		GRANT UPDATE ON gauge_counter TO gauge_station;
		GRANT SELECT ON gauge_pairs TO gauge_desk;
		GRANT INSERT ON gauge_pairs_used TO gauge_desk;'
	gauge 0 -a sim:new.sim provision recipe.json --ledger "$station"
	gauge 3 ledger upgrade --ledger "$station"
	gauge 3 ledger scrap PK000001 --reason dented --ledger "$station"
	holds '.error.code == "ledger-upgrade"'
	gauge 3 -a sim:passed.sim provision recipe.json --rework --ledger "$station"
	holds '.error.code == "ledger-upgrade"'
	gauge 3 -a sim:passed.sim -k master.keys keys set "$GOLDEN/demo.keys" --ledger "$station"
	holds '.error.code == "ledger-upgrade"'
	GAUGE_LEDGER=$station gauge 0 -a sim:new.sim -k master.keys keys set "$GOLDEN/demo-fixed.keys"
	holds '.warnings | any(contains("will not be recorded"))'
	gauge 0 -a sim:new.sim -k "$GOLDEN/demo-fixed.keys" auth
	gauge 0 -a sim:passed.sim inspect --ledger "$(server_url gauge_desk roles)"
	holds '.warnings | any(contains("not recorded"))'
	gauge 0 ledger upgrade
	diff <(sql gauge_owner gauge -c "$rights") <(query "$rights")
	gauge 0 -a sim:passed.sim provision recipe.json --rework --ledger "$station"
	gauge 0 -a sim:passed.sim -k master.keys keys set "$GOLDEN/demo.keys" --ledger "$station"
	gauge 0 -a sim:passed.sim inspect --ledger "$(server_url gauge_desk roles)"
	gauge 0 ledger show PK000001
	holds '[.attempts[-2:][].outcome, .inspections[-1].verdict] == ["reworked", "key-changed", "genuine"]'
	gauge 3 ledger scrap PK000001 --reason dented --ledger "$(server_url gauge_desk roles)"
	gauge 0 ledger scrap PK000001 --reason dented --ledger "$station"
}

@test "the documented backup and restore keep every record and every right" {
	local admin

	admin=$(server_url postgres postgres)
	old_ledger postgresql saved
	gauge 0 ledger upgrade
	documented_sql 2 | sql gauge_owner saved
	"$SERVER_BIN/pg_dump" --format=custom --file=gauge.dump "$GAUGE_LEDGER"
	"$SERVER_BIN/psql" -qc "CREATE DATABASE restored OWNER gauge_owner ENCODING 'UTF8' TEMPLATE template0" "$admin"
	"$SERVER_BIN/pg_restore" --single-transaction --dbname="$(server_url gauge_owner restored)" gauge.dump
	GAUGE_LEDGER=$(server_url gauge_desk restored)
	has_old_records
	gauge 0 -a sim:passed.sim inspect
}
