# shellcheck shell=bash
# SPDX-License-Identifier: MIT
# A learning cycle as TI describes it, for a 2200 mAh cell, in the input form of make-log.

# good_cycle [SED SCRIPT]: the stretches, edited. In CONTROL_STATUS, 1 is QEN, 2 VOK and 4 RUP_DIS.
good_cycle() {
	sed "${1:-}" <<-E
		200 -314 3800 3000 25 0001 0005 04
		100 0 3150 3200 25 0000 0005 04
		200 0 3200 3200 25 0000 0001 04
		110 1100 3500 4200 27 0000 0003 04
		30 300 4200 4200 26 0000 0003 04
		4 100 4200 4200 25 0200 0003 04
		60 0 4190 4180 25 0200 0003 04
		60 0 4180 4180 25 0200 0001 05
		414 -314 4150 3000 26 0001 0003 05
		100 0 3150 3200 25 0000 0003 05
		200 0 3200 3200 25 0000 0001 06
	E
}

make_log() {
	"$GAUGE_SOURCE/tests/cli/make-log" "${1:-20}"
}
