# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# What happens at a station: cables pulled, addresses taken, packs missing, several adapters.

# unplugged KIND ADAPTER [PACK SETTING]: the cable goes as the second block is committed.
unplugged() {
	plug -u 0x60:2 1 "$1" "$SEALED_PACK${3:+,$3}"
	check "$2: an unplug mid-write exits 6" gauge 6 -a "$2" flash /data/small.json
	unplug 1
	check "$2: with no adapter it exits 3" gauge 3 -a "$2" flash /data/small.json
	plug 1 "$1" "a.pack${3:+,$3}"
	check "$2: the same command finishes the pack" gauge 0 -a "$2" flash /data/small.json
	check "$2: which is verified" gauge 0 -a "$2" verify /data/small.json
	check "$2: and sealed, as it was found" gauge 0 -a "$2" info
	says '"access":"sealed"'
	unplug 1
	mv a.pack "$1-${2%%:*}.pack"
}

case_unplugged_i2c() {
	unplugged i2c i2c:0
	unplugged ev2300 ev2300
	unplugged ev2400 ev2400
}

case_unplugged_hdq() {
	unplugged ft232h ftdi bus=hdq
	unplugged ft232r ftdi bus=hdq
	unplugged ft232r uart:/dev/ttyUSB0 bus=hdq
}

# The two bridges come back in the other order, and so with each other's bus numbers.
case_swapped_bridges() {
	plug -u 0x60:2 1 i2c "$SEALED_PACK"
	plug 2 i2c b.pack,voltage=3700
	check "an unplug mid-write exits 6" gauge 6 -a i2c:0 flash /data/small.json
	unplug_all
	plug 2 i2c b.pack,voltage=3700
	plug 1 i2c a.pack,voltage=3812
	check "adapters shows the new numbers" gauge 0 adapters
	says 'now /dev/i2c-0"},{"spec":"i2c:1-1"'
	check "the port still names its pack" gauge 0 -a i2c:1-1 flash /data/small.json
	check "whose journal is found" gauge 0 -a i2c:1 info
	says '"access":"sealed"'
}

# Linux removes an I2C bridge, and sees what is plugged in next, only once its node is closed.
case_replug_in_loop() {
	local loop

	plug 1 i2c
	plug 2 i2c
	check "a ledger is made" exits 0 gaugectl ledger init --ledger line.db
	gaugectl --json -a i2c:0 -a i2c:1 provision /data/recipe.json --ledger line.db --loop \
		>loop.json 2>loop.log &
	loop=$!
	sleep 1
	unplug 1
	plug 1 i2c "$SEALED_PACK"
	wait_until test -s loop.json
	kill -INT "$loop"
	check "the gang ends cleanly" wait "$loop"
	check "the slot passed a pack after its replug" grep -q '"result":"pass"' loop.json
}

# QEMU's PIIX4 has EEPROMs at 0x50 to 0x57, as memory modules do.
case_pc_smbus() {
	insmod /modules/*piix4*
	check "something answers at 0x55" exits 0 i2cget -y 0 0x55 0
	check "the PC's own SMBus exits 3" gauge 3 -a i2c:0 info
	says '"code":"pc-smbus"'
	plug 1 smbus a.pack
	check "an SMBus bridge on USB is accepted" gauge 0 -a i2c:1-1 info
	unplug 1
	rmmod i2c_piix4
}

case_busy_address() {
	plug 1 i2c "$SEALED_PACK"
	echo dummy 0x55 >/sys/bus/i2c/devices/i2c-0/new_device
	check "an address that a driver holds exits 3" gauge 3 -a i2c:0 flash /data/golden.json
	says /sys/bus/i2c/devices/0-0055/driver/unbind
	echo 0-0055 >/sys/bus/i2c/devices/0-0055/driver/unbind
	check "the remedy in the message works" gauge 0 -a i2c:0 info
}

case_no_gauge() {
	local adapter

	plug 1 i2c
	plug 2 ev2300
	plug 3 ev2400
	plug 4 ft232h i2c.pack
	for adapter in i2c:0 ev2300 ev2400,bus=hdq ftdi; do
		check "$adapter: no gauge exits 3" gauge 3 -a "$adapter" info
		says '"code":"no-gauge"'
	done
}

case_listing() {
	local spec

	plug 1 i2c
	plug 2 ev2300 a.pack
	plug 3 ev2400 b.pack
	plug 4 ft232h c.pack,bus=hdq
	plug 5 ft232r d.pack,bus=hdq
	plug 6 ev2300-blank
	check "adapters lists them all" gauge 0 adapters
	for spec in i2c:1-1 ev2300:1-2 ev2400:1-3 ftdi:1-4 ftdi:1-5 uart:/dev/ttyUSB{0,1} ev2300:1-6; do
		says "\"spec\":\"$spec\""
	done
	unplug_all
	check "and sends nothing to a gauge" exits 1 grep -E '"transfers":\s*[1-9]' ./*.pack
}

case_gang() {
	local pack
	local adapters=(-a 'i2c:0,mux=0x70.0' -a 'i2c:0,mux=0x70.1' -a ev2300:1-2 -a ev2300:1-3 -a ftdi)

	plug 1 i2c-mux a.pack b.pack
	plug 2 ev2300 c.pack
	plug 3 ev2300 d.pack
	plug 4 ft232h e.pack,bus=hdq
	check "one process flashes five packs, two behind a mux" \
		gauge 0 "${adapters[@]}" flash /data/small.json
	unplug_all
	for pack in {a..e}.pack; do
		check "$pack holds the design capacity" grep -qE '"48":\s*".{24}0a28' "$pack"
	done
}

# variant KIND ADAPTER [PACK SETTINGS]
variant() {
	plug 1 "$1" "$((++variants)).pack${3:+,$3}"
	check "$1 as $2" gauge 0 -a "$2" set design_capacity=2600
	unplug 1
}

case_variants() {
	local variants=0

	variant smbus-byte i2c:0
	variant ev2400 ev2400,khz=400 fullsleep
	variant ft232h ftdi,mode=uart bus=hdq,fullsleep
	variant ft232h uart:/dev/ttyUSB0 bus=hdq
	variant ft232r ftdi,mode=bitbang bus=hdq
	variant ft232r ftdi,break=nul bus=hdq
	variant ft232r uart:/dev/ttyUSB0,break=nul bus=hdq
}

# The guest has no udev, so the case makes the link that udev would.
case_ch340() {
	local link=/dev/serial/by-path/platform-vhci_hcd.0-usb-0:1:1.0-port0

	plug 1 ch340 a.pack,part=bq27542-G1,bus=hdq
	mkdir -p "${link%/*}"
	ln -s ../../ttyUSB0 "$link"
	check "adapters lists it by path" gauge 0 adapters
	says "\"spec\":\"uart:$link\""
	check "one stop bit breaks no limit" gauge 0 -a "uart:$link" info
	says '"part":"bq27542-G1"'
	rm -r /dev/serial
}

case_blank_ev2300() {
	plug 1 ev2300-blank "$SEALED_PACK"
	check "a blank EV2300 exits 3" gauge 3 -a ev2300 info
	says firmware=
	head -c 8073 /bin/busybox >firmware.bin
	check "it works once firmware is loaded" gauge 0 -a ev2300,firmware=firmware.bin info
	says '"part":"bq27542-G1"'
}
