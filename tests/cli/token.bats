#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# A master in a PKCS#11 token: SoftHSM, behind a module that counts logins and adds faults.

load helper
load line
load token

SOFTHSM=/usr/lib/softhsm/libsofthsm2.so
URI="pkcs11:token=line;object=master?module-path=$GAUGE_BUILD/tests/standin/libstandin-token.so"

# A station whose recipe token.json has the master of line.keys through token.keys.
open_token_station() {
	make_token line
	open_station
	gauge 0 keys to-token line.keys "$URI" -o token.keys
	recipe token.json '.keys = "token.keys"'
	: >logins
}

# hkdf INFO COUNT: that many bytes from the master of line.keys, by OpenSSL.
hkdf() {
	openssl kdf -keylen "$2" -kdfopt digest:SHA256 -kdfopt "hexkey:$(jq -r .master line.keys)" \
		-kdfopt "info:$1" HKDF | tr -d ':\n' | tr A-F a-f
}

access_key() {
	hkdf "$1" 64 | fold -w 8 | grep -vE '^(....)?(00|0f00)' | head -n 1
}

token_tool() {
	pkcs11-tool --module "$SOFTHSM" --token-label line --login --pin "$GAUGE_TOKEN_PIN" "$@"
}

key_count() {
	token_tool --list-objects 2>/dev/null | grep -c '^Secret Key' || true
}

@test "a token derives the keys that OpenSSL derives from the master" {
	make_token line
	gauge 0 keys new --master -o line.keys
	GAUGE_KEYS=token.keys gauge 0 keys to-token line.keys "$URI" -o token.keys
	holds ".created and .keys_proved and .id == $(jq .id line.keys)"
	holds ".id == $(jq .id line.keys) and .master == null" token.keys
	holds ".token_check == \"$(hkdf libgauge/1/check/ 8)\"" token.keys
	[[ $(stat -c %a token.keys) == 600 ]]
	run -1 grep -F "$GAUGE_TOKEN_PIN" token.keys result.json
	for serial in 7 PK000001 'a b/c' 0123456789012345678901234567890; do
		gauge 0 -k token.keys keys derive "$serial"
		holds ".unseal == \"$(access_key "libgauge/1/unseal/$serial")\" and
			.full_access == \"$(access_key "libgauge/1/full-access/$serial")\" and
			.auth == \"$(hkdf "libgauge/1/auth/$serial" 16)\""
	done
}

@test "another program cannot read the key out of the token" {
	open_token_station
	run -0 token_tool --list-objects
	[[ $output == *'label: '*master*'Access: '*sensitive* && $output != *extractable* ]]
	run ! token_tool --read-object --type secrkey --label master -o value
	[[ ! -s value ]]
}

@test "fixed keys and the demo mark go into the new file, with a warning" {
	make_token line
	jq '.unseal = "12345678"' "$GOLDEN/demo.keys" >line.keys
	gauge 0 keys to-token line.keys "$URI" -o token.keys
	holds '.warnings[0] | test("in clear")'
	holds .demo token.keys
	gauge 0 -k token.keys keys derive PK1
	holds ".unseal == \"12345678\" and .auth == \"$(hkdf libgauge/1/auth/PK1 16)\""
}

@test "to-token overwrites nothing, and leaves no key behind when it fails" {
	open_token_station
	other=${URI/object=master/object=other}
	gauge 0 keys new --master -o other.keys
	cp token.keys before
	gauge 2 keys to-token other.keys "$other" -o token.keys
	holds '.error.code == "exists"'
	cmp before token.keys
	gauge 2 keys to-token other.keys "$URI" -o new.keys
	holds '.error.code == "exists"'
	gauge 2 keys to-token other.keys "$other" -o no/such/folder
	STANDIN_TOKEN=wrong-hmac gauge 3 keys to-token other.keys "$other" -o new.keys
	holds '.error.message | test("derives other keys")'
	gauge 0 --dry-run keys to-token other.keys "$other" -o new.keys
	holds '.result == "dry-run" and .keys_proved == false'
	gauge 2 keys to-token token.keys "$other" -o new.keys
	gauge 2 keys to-token "$GOLDEN/demo-fixed.keys" "$other" -o new.keys
	[[ ! -e new.keys && $(key_count) == 1 ]]

	gauge 0 keys to-token line.keys "$URI" -o new.keys
	holds '.created == false and .keys_proved'
	cmp token.keys new.keys
}

@test "a gang shares one login, and its packs answer to the original file" {
	open_token_station
	slots=(--adapter=sim:{1..12}.sim)
	gauge 0 "${slots[@]}" provision token.json
	[[ $(wc -l <logins) == 1 ]]
	records "length == 12 and all(.outcome == \"pass\" and .key_id == $(jq .id line.keys))"
	gauge 0 "${slots[@]}" -k line.keys auth
	serial=$(gaugectl --json -a sim:7.sim info | jq -r .serial)
	[[ $(stored 7.sim 112 8 16) == "$(hkdf "libgauge/1/auth/$serial" 16)" ]]

	# Both handles of one token work, and the end of one leaves the other logged in.
	gauge 0 -a sim:more.sim -k token.keys provision token.json
	gauge 0 -a sim:more.sim -k token.keys keys set token.keys
}

@test "a wrong PIN is sent once, and a missing one never" {
	open_token_station
	gauge 0 -a sim:1.sim -a sim:2.sim info
	GAUGE_TOKEN_PIN=pin-wrong gauge 3 -a sim:1.sim -a sim:2.sim -k token.keys provision token.json
	holds '.error.code == "token-pin"'
	run -1 grep pin-wrong result.json messages.txt
	GAUGE_TOKEN_PIN='' gauge 3 -a sim:1.sim -a sim:2.sim provision token.json
	holds '.error | .code == "token-pin" and (.message | test("GAUGE_TOKEN_PIN"))'
	STANDIN_TOKEN=final-try gauge 3 -a sim:1.sim keys set token.keys --serial PK1
	holds '.error | .code == "token-pin" and (.message | test("none was sent"))'
	[[ $(wc -l <logins) == 1 ]]
	untouched 1.sim
	untouched 2.sim
}

@test "pin-source comes before the environment, however its file was saved" {
	open_token_station
	pin=$GAUGE_TOKEN_PIN GAUGE_TOKEN_PIN=pin-wrong
	for source in "$PWD/pin" "file:$PWD/pin" "file://$PWD/pin"; do
		jq --arg source "$source" '.token += "&pin-source=\($source)"' token.keys >source.keys
		for form in '%s' '%s\n' '\xef\xbb\xbf%s\r\n'; do
			# shellcheck disable=SC2059 # the form is the format
			printf "$form" "$pin" >pin
			gauge 0 -k source.keys keys derive PK1
		done
	done
	: >logins
	: >pin
	gauge 3 -k source.keys keys derive PK1
	rm pin
	gauge 3 -k source.keys keys derive PK1
	holds '.error.code == "token-pin"'
	[[ ! -s logins ]]
}

@test "a token that is gone, doubled or another is a station fault, and the pack is untouched" {
	open_token_station
	gauge 0 -a sim:pack.sim info
	refused() {
		gauge 3 -a sim:pack.sim provision token.json
		holds ".error | .code == \"token\" and (.message | test(\"$1\"))"
		untouched pack.sim
	}
	make_token line
	refused '2 tokens match'
	rm -r tokens/*
	refused 'not connected'
	make_token line
	refused 'no secret key'
	gauge 0 keys to-token "$GOLDEN/demo.keys" "$URI" -o demo.keys
	refused 'another master'
	sed -i 's/libstandin-token/none/' token.keys
	refused 'cannot load'
	run -1 grep p11-kit: messages.txt
	no_records
}

@test "a token that is removed during a run never rejects a pack, and the same command finishes it" {
	open_token_station
	# Loading the file takes 2 signatures, and each pack's keys take 6.
	for ((count = 0, code = 1; code != 0; count += count < 2 ? 2 : 6)); do
		gauge 0 -a "sim:$count.sim" info
		code=0
		STANDIN_TOKEN=removed@$count gaugectl --json -a "sim:$count.sim" provision token.json \
			>result.json 2>messages.txt || code=$?
		holds '.exit == 0 or (.error.code == "token" and (.exit == 3 or .exit == 6))'
		((code != 3)) || untouched "$count.sim"
		gauge 0 -a "sim:$count.sim" provision token.json
		gauge 0 -a "sim:$count.sim" -k line.keys auth
	done
	((count > 8))
}

@test "a bad URI is refused with its cause, before any PIN is sent" {
	open_token_station
	while read -r uri cause; do
		gauge 2 keys to-token line.keys "${uri//+/ }" -o new.keys
		holds ".error.message | test(\"$cause\") and (test(\"pin-471100\") | not)"
	done <<-END
		line.keys cannot be read
		pkcs11:token=line;object=master needs a module-path
		pkcs11:token=line;object=master?module-path=libsofthsm2.so needs a module-path
		${URI/token=line;/} names no token
		${URI/;object=master/} names no key
		${URI/object=/objet=} unknown attribute
		${URI/=line/=line+2} holds a blank
		${URI/=master/=master;type=private} secret-key
		$URI&pin-value=pin-471100 holds its PIN
		$URI;pin-value=pin-471100 holds its PIN
		$URI;pin-source=/pin joined by
		$URI&pin-sorce=/pin only module-path and pin-source
		$URI&pin-source=pin full path
	END
	for change in 'del(.token_check)' '.token = "pkcs11:"' ".master = $(jq .master line.keys)"; do
		jq "$change" token.keys >bad.keys
		gauge 2 -k bad.keys keys derive PK1
		holds '.error.message | test("^bad.keys:[0-9]+: ")'
	done
	[[ ! -s logins && ! -e new.keys ]]
}
