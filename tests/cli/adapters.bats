#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# The built gaugectl through each adapter's own code, with the simulator behind the stand-ins.

load helper

PRELOAD=$GAUGE_BUILD/tests/standin/libstandin-preload.so
PART=bq27541-G1

# Only gaugectl gets the stand-ins. AddressSanitizer would rather be loaded before them.
gaugectl() {
	[[ -f $PRELOAD ]] || skip "not every adapter is built"
	LD_PRELOAD=$PRELOAD STANDIN_ROOT=$PWD/root \
		ASAN_OPTIONS=${ASAN_OPTIONS:-}:verify_asan_link_order=0 command gaugectl "$@"
}

# attach STANDIN SPEC [SIM SETTINGS]
attach() {
	export STANDIN=$1 GAUGE_ADAPTER=$2 STANDIN_GAUGE=sim:pack.sim,${3:-part=$PART,sealed}
}

# attach_muxes STANDIN MASK
attach_muxes() {
	export STANDIN=$1 STANDIN_MUXES=$2
}

attach_hdq() {
	attach "$1" "$2" "part=$PART,sealed,bus=hdq,fullsleep"
}

# The dump of a pack that was flashed on the simulator alone.
setup_file() {
	local direct=("$GAUGE_BUILD/cli/gaugectl" -a "sim:direct.sim,part=$PART")

	cd "$BATS_FILE_TMPDIR" || return
	GAUGE_STATE_DIR=$PWD "${direct[@]}" flash "$GOLDEN/$PART.json"
	GAUGE_STATE_DIR=$PWD "${direct[@]}" dump -o direct.json
}

main_job() {
	local keys=$GOLDEN/demo-fixed.keys

	gauge 0 flash "$GOLDEN/$PART.json"
	gauge 0 verify "$GOLDEN/$PART.json"
	gauge 0 --allow=demo-keys keys set "$keys"
	gauge 4 verify "$GOLDEN/$PART.json"
	gauge 0 -k "$keys" auth
	holds '.verdict == "genuine"'
	gauge 0 -k "$keys" dump -o dump.json
	jq -s . dump.json "$BATS_FILE_TMPDIR/direct.json" >dumps.json
	holds '.[0].blocks == .[1].blocks and .[0].parameters.design_capacity.value == 2200' dumps.json
	holds '.breaches == [] and .state.access == "sealed"' pack.sim
}

@test "the main job on an I2C controller" {
	attach i2c i2c:1
	main_job
}

@test "the main job on an SMBus-only controller" {
	attach smbus i2c:/dev/i2c-1
	main_job
}

@test "the main job on a controller that only moves bytes" {
	attach smbus-bytes i2c:1
	main_job
}

@test "the main job through a mux leaves the pack next to it alone" {
	attach_muxes smbus 1
	export GAUGE_ADAPTER=i2c:1,mux=0x70.3
	export STANDIN_GAUGE_70_3=sim:pack.sim,part=$PART,sealed STANDIN_GAUGE_70_2=sim:other.sim
	main_job
	holds '.counters.transfers == 0' other.sim
}

@test "a gang on two muxes and a second process share one bus" {
	attach_muxes i2c 3
	STANDIN_GAUGE_71_7=sim:d.sim,part=$PART \
		gaugectl -a i2c:1,mux=0x71.7 flash "$GOLDEN/$PART.json" 3>&- &
	STANDIN_GAUGE_70_0=sim:a.sim,part=$PART STANDIN_GAUGE_70_1=sim:b.sim,part=$PART \
		STANDIN_GAUGE_71_0=sim:c.sim,part=$PART,sealed \
		gauge 3 -a i2c:1,mux=0x70.0 -a i2c:1,mux=0x70.1 -a i2c:1,mux=0x71.0 -a i2c:1,mux=0x71.1 \
		flash "$GOLDEN/$PART.json"
	wait $!
	jq -s 'map(.error.code // .result) | sort' result.json >results.json
	holds '. == ["no-gauge", "pass", "pass", "pass"]' results.json
	for pack in {a,b,c,d}.sim; do
		holds '.breaches == []' "$pack"
		command gaugectl -a "sim:$pack" verify "$GOLDEN/$PART.json"
	done
}

@test "the main job on an EV2300" {
	attach ev2300 ev2300
	main_job
}

@test "the main job on an EV2400's HDQ connector" {
	attach_hdq ev2400 ev2400:1-2,bus=hdq
	main_job
}

@test "the main job by bit-bang on an FT232H" {
	attach_hdq ft232h ftdi
	main_job
}

@test "the main job on an FT232R" {
	attach_hdq ft232r ftdi
	main_job
}

@test "the main job on a serial port" {
	attach_hdq uart uart:/dev/ttyUSB0
	main_job
}

@test "a FlashStream goes through ROM mode on each I2C adapter" {
	local stream=pack.dffs

	make_stream bq27510-G2 design_capacity=6600 >$stream
	for way in "i2c i2c:1" "smbus i2c:1" "ev2300 ev2300" "ev2400 ev2400"; do
		rm -f pack.sim
		attach "${way% *}" "${way#* }" "part=bq27510-G2,sealed,firmware=$stream"
		gauge 0 flash "$stream"
		gauge 0 get design_capacity
		holds '.parameters.design_capacity.value == 6600'
		holds '.breaches == [] and .counters.erases > 0' pack.sim
	done
}

@test "a FlashStream goes through ROM mode on HDQ, which has no addresses" {
	local stream=pack.df.fs

	make_stream bq27542-G1 --style C >$stream
	attach ft232h ftdi "part=bq27542-G1,bus=hdq"
	gauge 0 flash "$stream"
	holds '.breaches == [] and .counters.erases > 0 and .state.mode == "firmware"' pack.sim
}

@test "sigrok finds the waveform within the limits" {
	for way in "ft232h ftdi" "uart uart:/dev/ttyUSB0"; do
		attach "${way% *}" "${way#* }" "part=$PART,bus=hdq"
		gauge 0 --trace x.vcd info
		sigrok-cli -I vcd -i x.vcd -P timing:data=hdq -A timing=time \
			--protocol-decoder-samplenum >timing.txt
		awk -f "$BATS_TEST_DIRNAME/hdq-timing.awk" timing.txt >messages.txt
		# Control(DEVICE_TYPE), and the two bytes of 0x0541.
		grep -A1 -x 'W 00 01' messages.txt | grep -qx 'W 01 00'
		grep -qx 'R 00 41' messages.txt
		grep -qx 'R 01 05' messages.txt
	done
}

@test "a gauge still in I2C mode is no gauge on HDQ" {
	command gaugectl -a sim:pack.sim info
	attach ft232h ftdi bus=hdq
	gauge 3 info
	holds '.error.code == "no-gauge" and (.error.message | contains("I2C mode"))'
}

@test "an address that a kernel driver holds is left alone" {
	attach i2c i2c:1
	STANDIN_HELD=0x55 gauge 3 info
	holds '.error.code == "kernel-driver"'
	holds '.counters.transfers == 0' pack.sim
}

@test "an unplugged adapter is an error, and the same command finishes the job" {
	local plugged

	attach ev2400 ev2400
	STANDIN_UNPLUG_AT=4 gauge 3 flash "$GOLDEN/$PART.json"
	holds '.error.code == "unplugged"'
	for plugged in {100..1000..50}; do
		STANDIN_UNPLUG_AT=$plugged run gaugectl flash "$GOLDEN/$PART.json"
		(($(jq .counters.commits pack.sim) == 0)) || break
	done
	((status == 6))
	gauge 0 flash "$GOLDEN/$PART.json"
	gauge 0 verify "$GOLDEN/$PART.json"
}

@test "a journal stored under a bridge's bus number is found under its USB port" {
	local plugged journals

	attach i2c i2c:1
	for plugged in {40..400..20}; do
		STANDIN_UNPLUG_AT=$plugged run gaugectl flash "$GOLDEN/$PART.json"
		[[ $(jq -r .state.access pack.sim) == sealed ]] || break
	done
	journals=("$GAUGE_STATE_DIR"/journal/*.json)
	holds '.adapter == "i2c:1" and .sealed' "${journals[0]}"
	cp "${journals[0]}" "${journals[0]%.json}-kept.txt"

	STANDIN_I2C_FOLDER=usb1/1-4/1-4:1.0/i2c-1 gauge 0 -a i2c:1-4 flash "$GOLDEN/$PART.json"
	holds '.state.access == "sealed"' pack.sim
	[[ $(ls "$GAUGE_STATE_DIR/journal") == "$(printf i2c:1-4 | sha256sum | cut -c -16)-kept.txt" ]]
}

@test "adapters lists each with its SPEC, and sends nothing" {
	attach ft2232h ftdi
	gauge 0 adapters
	holds '[.adapters[].spec] == ["i2c:1", "ftdi:1-2", "ftdi:1-2,channel=B"]'
	gaugectl adapters | grep -E '^i2c:1 +Stand-in controller$'
	holds '.counters.transfers == 0' pack.sim
}
