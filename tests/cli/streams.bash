# shellcheck shell=bash
# The real FlashStream files, and copies of one with other contents.

export DFFS=$GAUGE_SAMPLES/images/bq27510_huawei-s10-101_firmware.dffs
export BQFS=${DFFS%.dffs}.bqfs
# Where firmware 1.23 keeps its keys and its Manufacturer Info.
export KEYS_AT=$((0x265)) INFO_AT=$((0x2c0))

# patch_dffs ADDRESS HEX: prints the .dffs with those bytes of data flash replaced, and its sums redone.
patch_dffs() {
	tr -d '\r' <"$DFFS" | awk -v address="$1" -v hex="$2" '
		function value(pair) {
			return 16 * index(digits, substr(pair, 1, 1)) + index(digits, substr(pair, 2, 1)) - 17
		}
		function add(amount, sum) {
			sum = (value($4) + 256 * value($5) + amount + 65536) % 65536
			$4 = sprintf("%02X", sum % 256)
			$5 = sprintf("%02X", int(sum / 256))
		}
		BEGIN { digits = "0123456789ABCDEF"; hex = toupper(hex) }
		/^W: 16 00/ { command = $4; change = 0 }
		/^W: 16 01/ { row = value($4) }
		/^W: 16 04/ && command == "0A" {
			for (i = 0; i < 32; i++) {
				at = 32 * row + i - address
				if (at < 0 || 2 * at >= length(hex))
					continue
				change += value(substr(hex, 2 * at + 1, 2)) - value($(i + 4))
				$(i + 4) = substr(hex, 2 * at + 1, 2)
			}
			total += change
		}
		/^W: 16 64/ { add(change) }
		/^C: 16 04/ && command == "08" { add(total) }
		{ print }'
}
