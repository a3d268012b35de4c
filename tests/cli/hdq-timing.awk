# SPDX-License-Identifier: MIT
# Holds the output of sigrok's timing decoder, with sample numbers of 1 us, to the HDQ limits of the
# bq27541 and bq27542-G1 datasheets. Prints each message as "R REGISTER VALUE" or "W REGISTER VALUE".

function check(what, time, least, most) {
	if (time < least || time > most) {
		printf "%s of %d us at %d\n", what, time, fall >"/dev/stderr"
		failed = 1
	}
}

function take_bit(one) {
	if (bits < 7)
		register += one * 2 ^ bits
	else if (bits == 7)
		write = one
	else
		value += one * 2 ^ (bits - 8)
	if (++bits == 16)
		printf "%s %02x %02x\n", write ? "W" : "R", register, value
}

BEGIN { FS = "[- ]"; never = 1e12; last_fall = -never / 2; bits = 16 }

# The intervals are low and high in turn.
NR % 2 == 1 {
	fall = $1
	low = $2 - $1
	if (low >= 190) {
		check("turnaround", fall - last_fall, 210, never)
		bits = register = value = write = 0
	} else {
		check("bit number", bits, 0, 15)
		if (bits == 0)
			check("recovery", fall - last_rise, 40, never)
		if (bits < 8 || write) {
			check("host cycle", fall - last_fall, 190, never)
			check("host pulse", low, low <= 50 ? 1 : 86, 145)
		} else {
			check("gauge cycle", fall - last_fall, 190, bits == 8 ? 950 : 250)
			check("gauge pulse", low, low <= 55 ? 32 : 80, 145)
		}
		take_bit(low <= 55)
	}
	last_fall = fall
	last_rise = $2
}

END { exit failed }
