#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Writing logs, reading those of other programs, and exporting them.

load helper
load log

REAL_LOG=$GAUGE_SAMPLES/logs/bq40z80_failed-learning_every-11th-row.csv

# column NAME [FILE]: the values in one of our columns, on one line.
column() {
	awk -F, -v name="$1" 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) at = i; next }
		{ print $at == "" ? "-" : $at }' "${2:-pack.csv}" | paste -sd' '
}

# finds CODES SED_SCRIPT: the good cycle, so edited, has failed for just these reasons.
finds() {
	good_cycle "$2" | make_log >edited.log
	gauge 1 log check edited.log
	holds "[.findings[].code] == (\"$1\" | split(\" \")) and .verdict == \"failed\""
	holds '.error.code == "not-learned" and all(.findings[]; .fault and (.cure | length) > 20)'
}

@test "log writes the readings and the learning state at each interval" {
	gauge 0 -a sim:pack.sim,voltage=3.9V,current=-500mA,temperature=31 set design_capacity=2200
	gauge 0 -a sim:pack.sim log -o pack.csv --interval 1min --count 3
	holds '.rows == 3 and .missed_rows == 0 and .elapsed_ms >= 120000 and .elapsed_ms < 121000'
	[[ $(column elapsed_s) == '0.000 60.000 120.000' ]]
	[[ $(column voltage_mv) == '3900 3900 3900' && $(column current_ma) == '-500 -500 -500' ]]
	[[ $(column temperature_c) == 3[01].* && $(column qen) == '0 0 0' ]]
	[[ $(column update_status) == '0x00 0x00 0x00' && $(column design_capacity_mah) == '2200 - -' ]]
	gauge 1 log check pack.csv
	holds '.phases | length == 1 and .[0].kind == "discharge" and .[0].charge_mah == 16.7'
}

@test "log works on every part, and its log of an idle pack shows no failure" {
	local part

	for part in $(built_in_parts); do
		gauge 0 -a "sim:$part.sim,part=$part" -p "$part" log -o "$part.csv" --count 2
		untouched "$part.sim"
		gauge 0 log check "$part.csv"
		holds ".part == \"$part\" and .rows == 2 and .verdict != \"learned\""
	done
}

@test "log opens a sealed pack only now and then, and leaves it sealed" {
	gauge 0 -a sim:pack.sim,sealed log -o pack.csv --interval 5min --count 5
	[[ $(column update_status) == '0x00 - - 0x00 -' ]]
	holds '.state.access == "sealed"' pack.sim
	untouched pack.sim
}

@test "log goes on without data flash if no key opens the pack" {
	gauge 0 keys new -o line.keys
	gauge 0 -a sim:pack.sim keys set line.keys
	gauge 0 -a sim:pack.sim log -o pack.csv --count 2
	holds '.warnings | length == 1 and (.[0] | test("lack Update Status"))'
	[[ $(column update_status) == '- -' && $(column voltage_mv) == '3800 3800' ]]
}

@test "a signal ends the log with the pack sealed, wherever it strikes" {
	local at

	for at in $(seq 40 9 200); do
		gauge 0 -a "sim:pack.sim,sealed,fault=signal@$at" log -o pack.csv ||
			holds '.error.code == "interrupted" and .rows == 0'
		holds '.state.access == "sealed"' pack.sim
	done
	[[ -s pack.csv ]]
}

@test "contact that is lost while the pack is open is reported, and the next log seals it" {
	local at reported=0

	for at in $(seq 30 6 90); do
		gaugectl -a "sim:pack.sim,sealed,fault=contact@$at" log -o pack.csv --count 1 2>said || true
		if [[ $(jq -r .state.access pack.sim) != sealed ]]; then
			grep 'may be unsealed' said
			reported=$((reported + 1))
		fi
		gauge 0 -a sim:pack.sim log -o pack.csv --count 1
		holds '.state.access == "sealed"' pack.sim
	done
	((reported > 0))
}

@test "log rides out lost contact, and stops for another pack" {
	gauge 0 -a sim:pack.sim,fault=reset@150,reset_ms=25000 log -o pack.csv --count 12
	holds '.rows == 12 and .missed_rows >= 2 and .missed_rows <= 4'
	[[ $(column voltage_mv) == 3800*' - - '*3800 && $(column note) == *no-gauge* ]]

	gauge 0 -a sim:first.sim mfg set A PK1
	gauge 5 -a sim:first.sim,fault=swap@150,swap=second.sim log -o swap.csv --count 12
	holds '.error.code == "other-pack"'
	[[ $(column serial swap.csv) =~ ^(PK1 ?)+$ ]]
}

@test "a killed log keeps its rows, and the same command continues it" {
	run -137 gaugectl -a sim:pack.sim,fault=kill@300 log -o pack.csv
	rows=$(($(wc -l <pack.csv) - 1))
	((rows >= 3))
	printf '99999.0,38' >>pack.csv
	gauge 0 -a sim:pack.sim log -o pack.csv --count 2
	gauge 0 log check pack.csv
	holds ".rows == $rows + 2 and .skipped_rows == 0 and .phases[0].duration_s < 1000"
	holds 'has("warnings") | not'
}

@test "log overwrites no other file, and makes none without a pack" {
	echo precious >notes.txt
	gauge 2 -a sim:pack.sim log -o notes.txt --count 1
	[[ $(<notes.txt) == precious ]]
	gauge 3 -a sim:pack.sim,fault=absent log -o pack.csv --count 1
	gauge 0 -a sim:pack.sim -n log -o pack.csv
	gauge 2 -a sim:pack.sim log -o pack.csv --interval 100ms
	gauge 2 -a sim:pack.sim log
	[[ ! -e pack.csv ]]
	gauge 3 -a sim:pack.sim log -o /dev/full
}

@test "a serial that is a formula or holds commas stays text, and its log can be continued" {
	gauge 0 -a sim:pack.sim mfg set A '=1+1,"x"'
	gauge 0 -a sim:pack.sim log -o pack.csv --count 1
	gauge 0 -a sim:pack.sim log -o pack.csv --count 1
	[[ $(grep -cF "\"'=1+1,\"\"x\"\"\"" pack.csv) == 2 ]]
}

@test "a good cycle has its six phases and no finding" {
	good_cycle | make_log >good.log
	gauge 0 log check good.log
	holds '.verdict == "learned" and .findings == [] and .part == "bq27542-G1"'
	holds '[.phases[].kind] == ["discharge", "rest", "charge", "rest", "discharge", "rest"]'
	holds '[.phases[].charge_mah] == [1046.7, 0, 2173.3, 0, 2166.6, 0]'
}

@test "a good cycle is never called failed while it is under way" {
	local rows

	good_cycle | make_log 60 >good.log
	for rows in $(seq 10 45 1280); do
		head -n "$rows" good.log >part.log
		gauge 0 log check part.log
		holds '.verdict == "unfinished" and .findings == []'
	done
}

@test "each failure is named" {
	local no_qmax='s/0[56]$/04/' no_ra='s/06$/05/'

	finds small-swing "$no_qmax; 4s/^110/90/"
	finds wrong-chemistry "$no_ra; 9s/.*/200 -314 4150 3700 26 0001 0003 05\n214 -314 3700 3000 26 0001 0007 05/"
	finds discharge-too-slow "$no_ra; 9s/^414 -314/650 -200/"
	finds discharge-too-fast "$no_ra; 9s/^414 -314/260 -500/"
	finds charge-not-full "$no_qmax; s/0200/0000/"
	finds never-rested "$no_qmax; 7,8s/ 0 / -60 /; 8s/0001/0003/"
	finds never-rested "$no_ra; 10,11s/ 0 / -60 /; 11s/0001/0003/"
	finds rest-too-short "$no_qmax; 8d"
	finds rest-too-short "$no_qmax; 3d; 4,7s/0003/0007/"
	finds rest-temperature "$no_qmax; 8s/ 25 / 41 /"
	finds rest-temperature "$no_qmax; 3s/ 25 / 9 /"
	finds flat-band "$no_qmax; 3s/3200/3780/g"
	finds not-enabled 's/ 000. 0.$/ 0000 00/'
	finds unexplained "$no_ra"
}

@test "Update Status 00 with QEN set is explained, and is no fault" {
	good_cycle '8,11d; s/04$/00/' | make_log >system.log
	gauge 0 log check system.log
	holds '.findings | length == 1 and .[0].code == "system-side" and .[0].fault == false'
	good_cycle 's/04$/00/; s/05$/01/; s/06$/02/' | make_log >system.log
	gauge 0 log check system.log
	holds '.verdict == "learned"'
}

@test "a failed read in a log changes neither its phases nor its verdict" {
	good_cycle 's/06$/05/' | make_log | awk -F, -v OFS=, '
		$1 == 700 { $9 = 900 } $1 == 800 { $6 = $9 = ""; $12 = "ERROR: no acknowledge" }
		$1 == 900 { $6 = 65535 } $1 == 2500 { $4 = "0x0007" } $1 == 4000 { $10 = "0x06" } 1' >noisy.log
	gauge 1 log check noisy.log
	holds '(.phases | length) == 6 and [.findings[].code] == ["unexplained"] and .skipped_rows == 2'
}

@test "one last reading of a learned Update Status is not believed" {
	good_cycle 's/06$/05/' | make_log >failed.log
	awk -F, -v OFS=, -v last="$(wc -l <failed.log)" 'NR == last { $10 = "0x06" } 1' failed.log >last.log
	# The log of a sealed pack has rows without Update Status.
	awk -F, -v OFS=, '$1 == 3000 { after = 1 } after { $10 = $1 == 4000 ? "0x06" : "" } 1' failed.log >sealed.log
	for log in last sealed; do
		gauge 1 log check $log.log
		holds '.verdict == "failed" and .update_status == 5 and .phases[-1].update_status == 5'
		holds 'any(.warnings[]; contains("only one reading"))'
	done
}

@test "log reads a learned Update Status twice, even on a sealed pack" {
	gauge 0 -a sim:pack.sim control it_enable
	gauge 0 -a sim:pack.sim set update_status=6
	gauge 0 -a sim:pack.sim seal
	gauge 0 -a sim:pack.sim log -o pack.csv --count 4
	[[ $(column update_status) == '0x06 0x06 - -' ]]
	gauge 0 log check pack.csv
	holds '.verdict == "learned"'
}

@test "columns are found by name, in any order, unit, separator and encoding" {
	local form

	good_cycle | make_log >good.log
	gauge 0 log check good.log
	jq .phases result.json >expected.json
	tr , '\t' <good.log | sed 's/ElapsedTime/~Elapsed(s)/; s/Control/ControlStatus/; s/0x//g' >tabs.log
	sed 's/Update Status/UpdateStatus/; s/AvgCurrent/Current/' good.log | tr , ' ' >blanks.log
	tr ,. ';,' <good.log | sed 's/$/\r/' | iconv -t UTF-16 >excel.log
	awk -F, 'NR == 4 { print "Update Status,\"Current (A)\",Voltage [V],Time (min)" }
		NR > 4 { printf "%s,%g,%g,%.9f\n", $10, $9 / 1000, $6 / 1000, $3 / 60 }' good.log >units.log
	sed -E 's/,(25|26|27)\.0,/,"\1,0",/; s/,([0-9]+)\.000,/,"\1,000",/' good.log >quoted.log
	for form in tabs blanks excel units quoted; do
		gauge 0 log check $form.log
		holds ".verdict == \"learned\" and .phases == $(<expected.json)"
	done
}

@test "a log that cannot be read is refused with its line and cause" {
	printf 'title\nTime,Voltage,Amps\n0,3800,1\n' >bad.log
	gauge 2 log check bad.log
	holds '.error.message | test("bad.log:2: no column is named for the current")'
	printf 'Time,Voltage,Current\n0,3.8,1\n' >bad.log
	gauge 2 log check bad.log
	holds '.error.message | test("bad.log:2: .3.8. is not a voltage in mV")'
	{ echo Time,Voltage,Current && seq -f '%g,3800,0' 9 -1 0; } >bad.log
	gauge 2 log check bad.log
	holds '.error.message | test("bad.log:3: the time goes back")'
	echo Time,Voltage,Current >bad.log
	gauge 2 log check bad.log
	gauge 2 log check "$GOLDEN/bq27542-G1.json"
	gauge 2 log check /dev/zero
	holds '.error.code == "too-large"'
	good_cycle | make_log >good.log
	gauge 2 log check good.log --html ./good.log
	gauge 0 log check good.log
}

@test "a log whose numbers a spreadsheet has rewritten is refused, even if most rows can be read" {
	local script message

	good_cycle | make_log 60 >good.log
	while IFS='|' read -r script message; do
		sed -E "$script" good.log >saved.log
		gauge 2 log check saved.log
		holds ".error.message | test(\"saved.log:$message\")"
	done <<-'END'
		s/,-314,/,(314),/|5: ..314.. in column 9 is not a plain number
		s/,-314,/,−314,/|5: .−314. in column 9 is not a plain number
		s/,1100,/,1 100,/|505: .1 100. in column 9 is not a plain number
		s/,1100,/,"1,100",/|505: .1,100. in column 9 is ambiguous
		s/,/;/g;s/;1100;/;1.100;/|505: .1.100. in column 9 is ambiguous
		s/0x0200/2.00E+02/|645: .2.00E.02. in column 7 is not a hex number
		s/0x0([456]),/\1.0,/|5: .4.0. in column 10 is not a hex number
		s/,2200,/,2200,5,/|5: 13 cells, but 12 columns
	END

	# Three decimals are no separator of thousands if another cell or the size rules that out.
	for script in 's/,1100,/,1.100,/; s/,300,/,0.5,/' 's/,-314,/,-314.125,/' '9s/,-314,/,-3-14,/'; do
		sed "$script" good.log >saved.log
		gauge 0 log check saved.log
		holds '.verdict == "learned"'
	done
}

@test "the real log has the phases that its source gives, and a rest that was too short" {
	need_samples
	gauge 1 log check "$REAL_LOG"
	holds '[.phases[:6][].kind] == ["discharge", "rest", "charge", "rest", "discharge", "rest"]'
	holds '[.phases[1, 3, 5].duration_s / 360 | round] == [32, 21, 33]'
	# This copy has every 11th row, and a gap of 19 min at the end of the second discharge.
	holds '(.phases[2].charge_mah - 5070 | fabs) < 25 and (.phases[4].charge_mah - 5141 | fabs) < 75'
	holds '.update_status == 4 and (.findings[0] | .code == "rest-too-short" and .phase == 4)'

	gauge 0 log export "$REAL_LOG" --gpcchem -o out
	grep -x NumCellSeries=4 out/config.txt
	holds '.warnings | any(test("at most 100 s"))'
}

@test "the export holds the rest, the discharge and the rest, at least 5 s apart" {
	good_cycle | make_log 2 >good.log
	gauge 0 log export good.log --gpcchem -o out/new
	diff out/new/config.txt <(printf '%s\n' ProcessingType=2 NumCellSeries=1 ElapsedTimeColumn=0 \
		VoltageColumn=1 CurrentColumn=2 TemperatureColumn=3)
	holds '.rows == (120 + 414 + 300) * 10'
	diff <(sed -n '2,3p; 1202p; $p' out/new/roomtemp_rel_dis_rel.csv) <(printf '%s\n' \
		0.000,4190,0,25.00 6.000,4189,0,25.00 7200.000,4150,-314,26.00 50034.000,3200,0,25.00)

	good_cycle '4,11d' | make_log >short.log
	gauge 2 log export short.log --gpcchem -o none
	gauge 0 -n log export good.log --gpcchem -o none
	[[ ! -e none ]]
}

@test "a pack of several cells is judged by the voltage of one" {
	# discharge_to MV: four cells with a Terminate Voltage of 3000 mV are discharged, and rest.
	discharge_to() {
		echo elapsed_s,voltage_mv,current_ma,terminate_voltage_mv,series_cells
		seq -f "%.0f,$1,-300,3000,4" 0 60 3600
		seq -f "%.0f,$1,0,3000,4" 3660 60 23000
	}

	discharge_to 12100 >empty.csv
	gauge 0 log check empty.csv
	holds '.findings == []'
	discharge_to 15100 >half.csv
	gauge 1 log check half.csv
	holds '[.findings[].code] == ["small-swing", "flat-band"]'
}
