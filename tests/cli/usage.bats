#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The command line itself: options, results, and the commands that only look.

load helper

@test "options stand anywhere, in every spelling" {
	gaugectl info -a sim:pack.sim --json >first.json
	gaugectl --json -asim:pack.sim info >second.json
	GAUGE_ADAPTER=sim:pack.sim gaugectl --json --part=BQ27542-g1 -- info >third.json
	for file in first.json second.json third.json; do
		holds '.result == "pass" and .exit == 0 and .adapter == "sim:pack.sim"' $file
		holds '.part == "bq27542-G1" and .device_type == "0x0542" and .firmware == "0x0201"' $file
		holds '.serial == null and .access == "full-access" and .elapsed_ms > 0' $file
	done
}

@test "a bad command line is one JSON line with exit 2, and suggests the nearest" {
	gauge 2 -a sim:pack.sim flahs x
	holds '.result == "error" and .exit == 2 and .elapsed_ms == 0 and has("adapter")'
	holds '.error.code == "usage" and (.error.message | contains("flash"))'
	[[ $(wc -l <result.json) == 1 ]]
	gauge 2 --dryrun info
	holds '.error.message | contains("--dry-run")'
	gauge 2 keys
	holds '.error.message | contains("new, set, derive")'
	for words in '' info 'info -a' '-a sim:pack.sim info --full' '-a sim:pack.sim info more' \
		'-a sim:pack.sim info --slow=yes' '-a sim:pack.sim -p bq1 info' '-a smi:pack.sim info' \
		'-a sim:pack.sim,seeled info' '-a sim:pack.sim --allow=all info' \
		'-a sim:pack.sim -p bq27541 -p bq27541 info' '-a sim:pack.sim -k missing info' \
		'-a sim:pack.sim --serial - info' '-a sim:pack.sim --trace no/such/folder info'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 2 $words
	done
	[[ ! -e pack.sim ]]
}

@test "a slip in a JSON file is named" {
	while IFS='|' read -r cause text; do
		printf '%s\n' "$text" >slip.keys
		gauge 2 -k slip.keys keys derive S1
		holds ".error.message | test(\"^slip.keys:.: .*$cause\")"
	done <<-'END'
		empty|
		comments|// ours
		backslash|{ "id": "keys\pack" }
		straight|{ “id”: 1 }
		lower case|{ "demo": True }
	END
}

@test "help and version need no adapter" {
	[[ $(gaugectl --version) =~ ^gaugectl\ [0-9]+\.[0-9]+\.[0-9]+$ ]]
	gaugectl --help | grep -q '^  flash IMAGE'
	gaugectl help flash | grep -q -e --keep
	[[ $(gaugectl keys --help | grep -c '^Usage') == 4 ]]
}

@test "an empty slot is exit 3 after 2.5 s of trying" {
	gauge 3 -a sim:pack.sim,fault=absent info
	holds '.error.code == "no-gauge" and .elapsed_ms >= 2500 and .elapsed_ms < 2700'
}

@test "a gauge that answers nonsense never passes" {
	gauge 3 -a sim:pack.sim,fault=nonsense flash "$GOLDEN/bq27542-G1.json"
	untouched pack.sim
}

@test "a part is taken only on its identity, or by name where the identity is shared" {
	gauge 5 -a sim:pack.sim -p bq27541 info
	holds '.error.code == "part" and (.error.message | contains("bq27542-G1"))'
	gauge 0 -a sim:old.sim,part=bq27541,fw_version=0x0106 info
	holds '.part == null and .may_be == ["bq27541"]'
	gauge 5 -a sim:old.sim get design_capacity
	holds '.error.code == "unknown-part"'
	gauge 0 -a sim:old.sim -p bq27541 get design_capacity
	gauge 0 -a sim:sheet.sim,device_type=0x0541 -p bq27542-G1 info
}

@test "status gives the readings in units, with flags decoded" {
	gauge 0 -a sim:pack.sim,sealed,voltage=3.912V,current=-750mA,temperature=31C status
	holds '.voltage_mv == 3912 and .current_ma == -750 and (.temperature_c - 31 | fabs) < 0.1'
	holds '.readings.flags.bits | index("dsg")'
	holds '.status_bits | index("ss")'
	gaugectl -a sim:pack.sim status | grep -qx '  voltage  *3912 mV'
	gauge 0 -a sim:old.sim,part=bq27541 status
	holds '.readings.device_name.value == "bq27541"'
}

@test "status --watch polls twice a second" {
	gaugectl --json -a sim:pack.sim status --watch --count 5 | jq -s . >result.json
	holds 'length == 5 and ([.[].elapsed_ms] | add >= 2000)'
}

@test "control sends subcommands by name or number, but never CAL_MODE or a key" {
	gauge 0 -a sim:pack.sim,part=bq27541,sealed control DEVICE_TYPE
	holds '.reply == "0x0541"'
	[[ $(gaugectl -a sim:pack.sim control 2) == 0x0112 ]]
	gauge 0 -a sim:pack.sim -n control it_enable
	holds '.state.gauging == false' pack.sim
	gauge 0 -a sim:pack.sim control it_enable
	holds '.state.gauging and .state.access == "sealed"' pack.sim
	gauge 0 -a sim:pack.sim control reset
	gauge 2 -a sim:pack.sim control 0021
	gauge 2 -a sim:pack.sim raw write 61 00
	gauge 2 -a sim:pack.sim control chemid
	holds '.error.message | contains("chem_id")'
	gauge 5 -a sim:pack.sim control 0x0040 --allow=subcommand
	gauge 5 -a sim:pack.sim control 0x0414
	gauge 0 -a sim:pack.sim control 0x0414 --allow=subcommand --trace trace.txt
	tail -n 1 trace.txt | grep -q '\*\*$'
}

@test "raw reads and writes registers, but cannot commit or reach the keys" {
	[[ $(gaugectl -a sim:pack.sim,voltage=3800 raw read 0x08 2) == d80e ]]
	gauge 0 -a sim:pack.sim raw write 0x02 18 fc
	[[ $(gaugectl -a sim:pack.sim raw read 2 2) == 18fc ]]
	gauge 0 -a sim:pack.sim raw write 0 0100
	[[ $(gaugectl -a sim:pack.sim raw read 0 2) == 4205 ]]
	gauge 5 -a sim:pack.sim raw write 0x60 00
	gauge 5 -a sim:pack.sim raw write 0 4000
	gauge 5 -a sim:pack.sim raw write 0 40
	gauge 2 -a sim:pack.sim raw read 0x7f 2
	gauge 2 -a sim:pack.sim raw write 2 f
	gauge 0 -a sim:pack.sim raw write 0x61 00
	gauge 0 -a sim:pack.sim raw write 0x3e 7000
	gauge 5 -a sim:pack.sim raw read 0x40 4
	gauge 5 -a sim:pack.sim raw write 0x40 00
	[[ $(gaugectl -a sim:pack.sim raw read 0x40 4 --with-keys) == 36720414 ]]
	untouched pack.sim
}

@test "a gauge with no table works without names" {
	gauge 0 -a sim:pack.sim,part=generic,device_type=0x0520,fw_version=0x0605,sealed info
	holds '.part == null and .device_type == "0x0520" and .access == "sealed"'
	gauge 0 -a sim:pack.sim block write 48 0 12 34
	[[ $(gaugectl -a sim:pack.sim block read 48) == 1234* ]]
	gauge 0 -a sim:pack.sim get 48/0:H2
	gauge 0 -a sim:pack.sim unseal --full
	gauge 0 -a sim:pack.sim control sealed
	holds '.state.access == "sealed"' pack.sim
	for command in dump status auth 'mfg get'; do
		# shellcheck disable=SC2086 # the words are meant to split
		gauge 5 -a sim:pack.sim $command
	done
}

@test "parts lists the tables, and one of them whole" {
	[[ $(gaugectl parts | grep -c '^bq') == $(find "$GAUGE_SOURCE/lib/parts/tables" -name '*.json' | wc -l) ]]
	gaugectl parts bq27541 | grep -qE '^ot_chg +2/0:I2 +0 +1200 +550 '
}

@test "output that cannot be written does not pass" {
	run -3 bash -c 'gaugectl -a sim:pack.sim dump >/dev/full'
}

@test "a terminal gets a progress bar for a long job" {
	script -qec "gaugectl -a sim:pack.sim,clock=real flash $GOLDEN/bq27542-G1.json" screen.txt \
		</dev/null >/dev/null
	grep -q '\[#* *\] writing' screen.txt
}
