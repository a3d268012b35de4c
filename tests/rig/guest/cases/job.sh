# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The main job on every adapter. The host compares job.json with a dump made without any adapter.

SEALED_PACK=a.pack,part=bq27542-G1,sealed,voltage=3812

# job KIND ADAPTER [PACK SETTING]
job() {
	plug 1 "$1" "$SEALED_PACK${3:+,$3}"
	export GAUGE_ADAPTER=$2
	check "flash" gauge 0 flash /data/golden.json
	check "verify" gauge 0 verify /data/golden.json
	check "keys set" gauge 0 keys set /data/line.keys
	check "the factory keys no longer open it" gauge 4 unseal
	check "unseal" gauge 0 -k /data/line.keys unseal
	check "seal" gauge 0 -k /data/line.keys seal
	says '"access":"sealed"'
	check "auth" gauge 0 -k /data/line.keys auth
	says '"verdict":"genuine"'
	check "dump" gauge 0 -k /data/line.keys dump -o job.json
}

case_uart() {
	job ft232r uart:/dev/ttyUSB0 bus=hdq
}

case_ft232r() {
	job ft232r ftdi:RIG232R bus=hdq
	check "ftdi_sio has the chip again" exists /dev/ttyUSB0
}

case_ft232h() {
	job ft232h ftdi:1-1 bus=hdq
	check "ftdi_sio has the chip again" exists /dev/ttyUSB0
}

case_ev2300_hdq() {
	job ev2300 ev2300,bus=hdq bus=hdq
}

case_ev2400_hdq() {
	job ev2400 ev2400:1-1,bus=hdq bus=hdq
}

case_ev2300() {
	job ev2300 ev2300:1-1
}

case_ev2400() {
	job ev2400 ev2400:RIG2400
}

case_smbus() {
	job smbus i2c:/dev/i2c-0
}

case_i2c() {
	job i2c i2c:0
	check "i2cget reads the design capacity that was flashed" exits 0 i2cget -y 0 0x55 0x3c w
	says 0x0898
}
