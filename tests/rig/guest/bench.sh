# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# What the cases are made of: plugging devices in, running commands, and checking the outcome.

declare -A device_pids=()

fail() {
	echo "FAIL $CASE: $1"
	tail -n 20 stdout stderr 2>/dev/null | cut -c -500 | sed 's/^/    /'
	touch failed
	exit 1
}

# check WHAT COMMAND...
check() {
	"${@:2}" || fail "$1"
	echo "ok   $CASE: $1"
}

# exits STATUS COMMAND...: leaves its output in the files stdout and stderr.
exits() {
	local status=0

	timeout -s KILL 300 "${@:2}" >stdout 2>stderr || status=$?
	((status == $1)) || echo "exit status $status, not $1: ${*:2}" >>stderr
	((status == $1))
}

# says TEXT: the last command printed it.
says() {
	[[ "$(<stdout) $(<stderr)" == *"$1"* ]] || fail "the output lacks $1"
}

# gauge STATUS ARG...: gaugectl. Commands stand a second apart, as on the simulator itself: a gauge
# may be polled only twice a second, and one command cannot know what the last one read.
gauge() {
	sleep 1
	exits "$1" gaugectl --json "${@:2}"
}

wait_until() {
	local tries

	for ((tries = 0; tries < 100; tries++)); do
		! "$@" || return 0
		sleep 0.2
	done
	fail "still not true after 20 s: $*"
}

exists() {
	compgen -G "$1" >/dev/null
}

is_gone() {
	! exists "$1"
}

# plug [-u REGISTER:WRITES] PORT KIND PACK...: ports count from 1, and PORT gets the USB path 1-PORT.
# A pack is FILE[,SETTING]..., as for the simulator. -u pulls the cable at that write.
plug() {
	local options=() port kind node

	[[ $1 != -u ]] || { options=(-u "$2") && shift 2; }
	port=$1 kind=$2
	shift 2
	rig-device "${options[@]}" $((port - 1)) "$kind" "${@/#/sim:}" 2>>faults &
	device_pids[$port]=$!
	case $kind in
	i2c* | smbus*) node='i2c-*/i2c-dev/i2c-*' ;;
	ft232* | ch340) node='ttyUSB*/tty/ttyUSB*' ;;
	ev2400) node='*/hidraw/hidraw*' ;;
	*) node='ep_01' ;;
	esac
	wait_until exists "/sys/bus/usb/devices/1-$port:1.0/$node"
}

unplug() {
	kill "${device_pids[$1]}" 2>/dev/null
	wait "${device_pids[$1]}" || echo "the device ended with status $?" >>faults
	unset "device_pids[$1]"
	wait_until is_gone "/sys/bus/usb/devices/1-$1"
}

unplug_all() {
	local port

	for port in "${!device_pids[@]}"; do
		unplug "$port"
	done
}

# put HEX...: writes those bytes in one call.
put() {
	printf '%b' "${@/#/\\x}" | dd bs=512 iflag=fullblock status=none
}

# take COUNT: reads that many bytes and prints them in hex.
take() {
	local bytes

	read -ra bytes < <(timeout 5 dd bs="$1" count=1 iflag=fullblock status=none | od -An -v -tx1 -w512)
	echo "${bytes[@]^^}"
}
