# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# A generated .dffs, through ROM mode. The host compares stream.json with its own dump.

STREAM=/data/stream.dffs
STREAM_PACK=a.pack,part=bq27510-G2,sealed

dump_stream() {
	check "dump" gauge 0 dump -o stream.json
	check "the pack has the stream's design capacity" gauge 0 get design_capacity
	says '"value":6600'
}

case_stream_i2c() {
	export GAUGE_ADAPTER=i2c:0
	plug 1 i2c "$STREAM_PACK"
	check "flash a .dffs" gauge 0 flash "$STREAM"
	dump_stream
}

case_stream_ev2300() {
	export GAUGE_ADAPTER=ev2300
	plug 1 ev2300 "$STREAM_PACK"
	check "flash a .dffs" gauge 0 flash "$STREAM"
	dump_stream
}

# Each write to 0x65 runs a ROM command, so the 20th comes with data flash erased and half written.
case_stream_unplugged() {
	export GAUGE_ADAPTER=i2c:0
	plug -u 0x65:20 1 smbus "$STREAM_PACK"
	check "an unplug in ROM mode exits 6" gauge 6 flash "$STREAM"
	unplug 1
	plug 1 smbus a.pack
	check "the pack is left in ROM mode" exits 0 i2cget -y 0 0x0b 0x66
	check "the same command finishes it" gauge 0 flash "$STREAM"
	dump_stream
}
