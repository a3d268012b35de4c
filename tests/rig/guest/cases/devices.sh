# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The rig itself, tried with stock programs alone: its devices answer, and its checks can fail.

case_stock_i2c() {
	plug 1 i2c a.pack,part=bq27542-G1,voltage=3812
	check "i2cget reads the voltage" exits 0 i2cget -y 0 0x55 0x08 w
	says 0x0ee4
	check "i2cget finds nobody at another address" exits 2 i2cget -y 0 0x54 0x08 w
	unplug 1
	plug 1 smbus a.pack
	check "i2ctransfer is refused by the SMBus controller" exits 1 i2ctransfer -y 0 w1@0x55 8 r2
}

# ev2400_answers 'REQUEST' 'REPLY': reports without their padding, as TI's firmware 0.32 makes them.
ev2400_answers() {
	local request

	read -ra request <<<"$1"
	while ((${#request[@]} < 64)); do
		request+=(00)
	done
	put "${request[@]}" >&3
	take 64 <&3 >stdout
	[[ $(<stdout) == "$2"* ]]
}

case_stock_hid() {
	plug 1 ev2400 a.pack,part=bq27542-G1
	exec 3<>/dev/hidraw0
	check "the EV2400 gives its version, with the packet ID" ev2400_answers \
		'3F 08 AA 80 34 12 00 00 12 55' '3F 0B AA C0 34 12 00 03 00 20 64 07 55'
	check "the EV2400 reports a NACK" ev2400_answers \
		'3F 0B AA 1D 00 00 00 03 20 08 02 2F 55' '3F 0A AA 46 00 00 00 02 08 93 07 55'
	check "the EV2400 reports a silent HDQ line" ev2400_answers \
		'3F 09 AA 12 00 00 00 01 08 E1 55' '3F 0A AA 46 00 00 00 02 00 96 B4 55'
	exec 3>&-
	plug 2 ev2300 b.pack,part=bq27542-G1
	check "the EV2300 gets no hidraw node" is_gone /dev/hidraw1
}

# serial_port BAUD [STTY SETTING]...
serial_port() {
	stty -F /dev/ttyUSB0 "$1" raw -echo clocal cs8 cstopb "${@:2}"
}

# A zero at 9600 baud is low for 940 us.
serial_break() {
	serial_port 9600
	put 00 >&3
	take 1 <&3 >/dev/null
	serial_port 57600 "$@"
}

# faulted TEXT: the device has reported that fault, which is then forgotten.
faulted() {
	sleep 0.1
	cp faults stdout
	: >faults
	grep -q "$1" stdout
}

case_stock_serial() {
	local read_08=(C0 C0 C0 FE C0 C0 C0 C0)

	plug 1 ft232r "a.pack,part=bq27542-G1,voltage=3812,bus=hdq"
	serial_port 57600
	exec 3<>/dev/ttyUSB0
	serial_break
	put "${read_08[@]}" >&3
	take 16 <&3 >stdout
	check "stty and dd read 0xE4 over HDQ" \
		test "$(<stdout)" = "${read_08[*]} F0 F0 FE F0 F0 FE FE FE"
	check "and break no limit" test ! -s faults

	put F8 >&3
	check "a pulse of 69 us is a fault" faulted 'low pulse of 69.5 us'
	put FE >&3
	check "a bit without a break is a fault" faulted 'a break is needed'
	put 00 >&3
	check "a break of 156 us is a fault" faulted 'low pulse of 156.4 us'
	take 3 <&3 >/dev/null
	serial_break -cstopb
	put FE FE >&3
	check "one stop bit is a fault" faulted 'bit cycle of 173.8 us'
	take 2 <&3 >/dev/null
	serial_break
	put "${read_08[@]}" FE >&3
	check "a bit sent into the gauge's reply is a fault" faulted 'bit cycle of -'
	exec 3>&-
}
