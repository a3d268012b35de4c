# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# The guest machine: Debian's kernel, a root file system made of this machine's programs, and QEMU.

MODULES=(vhci-hcd i2c-dev i2c-tiny-usb usbhid hid-generic ftdi_sio ch341 i2c-piix4)
# The guest kernel's hardening and accounting only cost time here. Without norandmaps, QEMU would
# translate each program anew every time that it starts.
SPEED_OPTIONS=(norandmaps mitigations=off cryptomgr.notests init_on_alloc=0 hardened_usercopy=off
	randomize_kstack_offset=0 lsm=yama audit=0 psi=0 cgroup_disable=memory nowatchdog)

kernel_package() {
	apt-cache depends linux-image-amd64 2>/dev/null | awk '$1 == "Depends:" { print $2; exit }'
}

download_kernel() {
	local package

	package=$(kernel_package) && [[ $package ]] &&
		apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$package"
}

# fetch_kernel FOLDER: leaves vmlinuz, and modules/ with names that sort in the order of loading.
fetch_kernel() (
	local folder=$1 sudo=() version file index=10

	[[ $(cat "$folder/wanted" 2>/dev/null) != "${MODULES[*]}" ]] || return 0
	echo "Fetching Debian's kernel" >&2
	rm -rf "$folder.new"
	mkdir -p "$folder.new/modules"
	cd "$folder.new" || return
	if ! download_kernel; then
		# The package lists are missing, or name a kernel that has since been replaced.
		((EUID == 0)) || sudo=(sudo)
		"${sudo[@]}" apt-get -qq -o DPkg::Lock::Timeout=300 update >&2
		download_kernel
	fi
	dpkg-deb -x ./*.deb tree
	[[ -d tree/lib ]] || ln -s usr/lib tree/lib
	version=$(basename tree/lib/modules/*)
	cp tree/boot/vmlinuz-* vmlinuz
	depmod -b tree "$version"
	modprobe -C /dev/null -d tree -S "$version" --show-depends -a "${MODULES[@]}" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' >order
	while read -r file; do
		cp "$file" "modules/$((index++))-${file##*/}"
	done <order
	rm -r tree order ./*.deb
	echo "${MODULES[*]}" >wanted
	rm -rf "$folder"
	mv "$folder.new" "$folder"
)

# add_programs TREE PROGRAM...: copies them, and the libraries that they load, byte for byte.
add_programs() {
	local tree=$1 library

	shift
	mkdir -p "$tree/bin" "$tree/lib" "$tree/lib64"
	cp --remove-destination "$@" "$tree/bin"
	ldd "$@" | awk '$2 == "=>" { print $3 }' | sort -u | while read -r library; do
		cp "$library" "$tree/lib"
	done
	# The C library loads libgcc_s only when a thread is cancelled, so ldd does not name it.
	cp "$(gcc -print-file-name=libgcc_s.so.1)" "$tree/lib"
	cp /lib64/ld-linux-x86-64.so.2 "$tree/lib64"
}

add_busybox() {
	local tree=$1 name

	mkdir -p "$tree/bin"
	cp "$(command -v busybox)" "$tree/bin"
	for name in $(busybox --list); do
		[[ -e $tree/bin/$name ]] || ln -s busybox "$tree/bin/$name"
	done
}

# boot KERNEL INITRD OUTPUT [ARG]...: runs /init with the arguments. Its first serial port goes to
# OUTPUT.console, its second to stdout, its third to OUTPUT.tar.gz.
#
# With -icount the guest's clock counts instructions, one a nanosecond, and skips ahead when the
# guest is idle. So no time-out or pulse in the guest depends on this machine's speed or load.
boot() {
	local kernel=$1 initrd=$2 output=$3

	shift 3
	timeout --foreground "${RIG_TIMEOUT:-3600}" qemu-system-x86_64 -accel tcg \
		-icount shift=0,sleep=off -m 512 -nodefaults -display none -nic none -no-reboot \
		-serial "file:$output.console" -serial stdio -serial "file:$output.tar.gz" \
		-kernel "$kernel" -initrd "$initrd" \
		-append "console=ttyS0 quiet panic=-1 ${SPEED_OPTIONS[*]} -- $*" </dev/null
}
