# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Station processes that provision simulated packs into one ledger while things go wrong.
# Works in the current folder. Source it after server.sh.

RECIPE=$GAUGE_SOURCE/golden/bq27542-G1.recipe.json

# One run in four is killed, at a random point within the time that the last whole run took.
provision_until_passed() {
	local pack=$1 try status started killer

	for ((try = 0; try < 50; try++)); do
		killer=() status=0 started=${EPOCHREALTIME//[!0-9]/}
		((RANDOM % 4)) || killer=(timeout --foreground -s KILL "$((1 + run_us * RANDOM / 32768))e-6")
		"${killer[@]}" gaugectl provision "$RECIPE" --json --allow=demo-keys \
			-a "sim:$pack,part=bq27542-G1" >"$GAUGE_STATE_DIR/result" 2>>messages || status=$?
		echo "$status" >>exits
		case $status in
		0)
			run_us=$((${EPOCHREALTIME//[!0-9]/} - started))
			printf '%s\n' "$(<"$GAUGE_STATE_DIR/result")" >>"$GAUGE_STATE_DIR/passes"
			return
			;;
		124 | 137) ;;
		3 | 6) grep -q '"code":"ledger"' "$GAUGE_STATE_DIR/result" || break ;;
		*) break ;;
		esac
	done
	echo "$pack did not pass: $(<"$GAUGE_STATE_DIR/result")" >&2
	return 1
}

# station NUMBER STATIONS PACKS
station() {
	local pack run_us=100000 GAUGE_STATE_DIR=$PWD/station-$1

	export GAUGE_STATE_DIR
	mkdir "$GAUGE_STATE_DIR"
	RANDOM=$1
	for ((pack = $1; pack <= $3; pack += $2)); do
		provision_until_passed "packs/$pack" || return
	done
}

count_exits() {
	grep -cxE "$1" exits || true
}

# restart_server PACKS RESTARTS: spreads them over the run. Every other one is a crash, and lasts
# longer than the stations will wait.
restart_server() {
	local restart

	for ((restart = 1; restart <= $2; restart++)); do
		while (($(count_exits 0) < $1 * restart / ($2 + 1))); do
			[[ ! -e finished ]] || return 0
			sleep 0.1
		done
		if ((restart % 2)); then
			server_control stop -m immediate && sleep 1.5 && server_control start
		else
			server_control restart -m fast
		fi
		echo >>restarts
	done
}

# What stations reported, what packs hold and what the ledger says must be one list without repeats.
check_packs() {
	local packs=$1 state

	for state in station-*; do
		GAUGE_STATE_DIR=$state gaugectl ledger stats --json | jq -en 'input.unsent == 0' >/dev/null || return
	done
	local line='"\(.adapter | split(",")[0] | split("/")[-1]) \(.serial)"'

	jq -r "$line" station-*/passes | sort >reported
	seq -f '-asim:packs/%.0f' "$packs" | xargs -n 64 gaugectl info --json |
		jq -r "select(.access == \"sealed\") | $line" | sort >on-packs
	gaugectl ledger export | jq -r "select(.outcome == \"pass\") | $line" | sort >recorded
	diff reported on-packs && diff reported recorded &&
		(($(wc -l <reported) == packs && $(cut -d ' ' -f 2 reported | sort -u | wc -l) == packs))
}

# run_stations LEDGER STATIONS PACKS RESTARTS
run_stations() {
	local GAUGE_LEDGER=$1 GAUGE_LEDGER_TIMEOUT=$(($4 ? 1 : 20)) number pid restarter stations=()
	local status=0 started=$SECONDS

	export GAUGE_LEDGER GAUGE_LEDGER_TIMEOUT
	mkdir packs
	touch exits restarts
	for ((number = 1; number <= $2; number++)); do
		station "$number" "$2" "$3" &
		stations+=($!)
	done
	restart_server "$3" "$4" &
	restarter=$!
	for pid in "${stations[@]}"; do
		wait "$pid" || status=1
	done
	touch finished
	wait "$restarter" && ((status == 0)) || return 1
	echo "$2 stations, $3 simulated packs, $((SECONDS - started)) s: $(count_exits '124|137') runs" \
		"killed, $(wc -l <restarts) server restarts, $(count_exits '3|6') runs without a ledger," \
		"$(grep -c 'result waits' messages) results sent later"
	GAUGE_LEDGER_TIMEOUT=20
	check_packs "$3" || return
	echo "No duplicate serial; every pack is sealed and has its one passing record."
}
