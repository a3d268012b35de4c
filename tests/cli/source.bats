#!/usr/bin/env bats
# SPDX-License-Identifier: MIT
# Rules for the source itself: the error codes, the order of the folders, and how files open.
# bats file_tags=no-gaugectl

load helper

ERRORS=lib/include/gauge/errors.h

# The folders of lib/, from the top. Each may include itself and those before it.
LAYERS=(base parts config protocol image device ops bench ledger line)

# none PROBLEMS: passes if the text is empty, and otherwise prints it.
none() {
	[[ -z $1 ]] || { echo "$1" && false; }
}

# The codes that the source sets or compares, as a text or by a constant.
codes_in_source() {
	local call='\b([A-Z_]*(FAIL|REFUSE)[A-Z_]*|error_set)\([^";]*' code='"\K[a-z][a-z-]*(?="'
	local other='\{ GAUGE_IO_\w+, |\[VERDICT_(?!GENUINE)\w+\] = \{ '

	other+='|(->|error\.)code\)?, |error_is\([^";]*'
	{
		grep -rhzoP --include='*.[ch]' "$call$code,)|($other)${code}[,)])" \
			"$GAUGE_SOURCE"/{lib,adapters,cli}
		grep -rhzoP --include='*.[ch]' --exclude-dir=include '\bGAUGE_ERROR_\K\w+' \
			"$GAUGE_SOURCE"/{lib,adapters,cli}
	} | tr '\0A-Z_' '\na-z-' | sort -u
}

codes_in_manual() {
	sed -n '/^## By error code/,$p' "$GAUGE_SOURCE/docs/troubleshooting.md" |
		cut -sd'|' -f2 | grep -oP '\x60\K[a-z-]+(?=\x60)' | sort -u
}

# includes FOLDER: "FILE:FOLDER" for each header of another folder that a file includes.
includes() {
	(cd "$GAUGE_SOURCE" && grep -roP --include='*.[ch]' '^#include "(\.\./)*(lib/)?\K[^/"]+(?=/)' "$1")
}

@test "every error code has its constant, and no constant is unused" {
	codes_in_source | awk '{ name = toupper($0); gsub("-", "_", name)
		print "#define GAUGE_ERROR_" name " \"" $0 "\"" }' | sort >needed.txt
	grep '^#define GAUGE_ERROR_' "$GAUGE_SOURCE/$ERRORS" | sort >defined.txt
	[[ -s needed.txt ]]
	none "$(comm -23 needed.txt defined.txt | sed "s|^|add to $ERRORS: |")"
	none "$(comm -13 needed.txt defined.txt | sed 's/^/the source never uses: /')"
}

@test "the troubleshooting page has every error code, and no other" {
	codes_in_source >used.txt
	codes_in_manual >explained.txt
	[[ -s used.txt ]]
	none "$(comm -23 used.txt explained.txt | sed 's|^|add a row to docs/troubleshooting.md for: |')"
	none "$(comm -13 used.txt explained.txt | sed 's/^/the source never uses: /')"
}

@test "no folder of the library includes one below it" {
	local folder allowed=''

	for folder in "$GAUGE_SOURCE"/lib/*/; do
		folder=$(basename "$folder")
		[[ " include ${LAYERS[*]} " == *" $folder "* ]] || none "add lib/$folder to LAYERS"
	done
	for folder in "${LAYERS[@]}"; do
		allowed+=${allowed:+|}$folder
		[[ ! -d $GAUGE_SOURCE/lib/$folder ]] ||
			none "$(includes "lib/$folder" | grep -vE ":($allowed)$")"
	done
	includes lib/ops | grep -q ':device$'
	none "$(includes lib/include)"
}

@test "the adapters and gaugectl include nothing that talks to a gauge" {
	local layers

	layers=$(IFS='|' && echo "${LAYERS[*]}")
	# The simulator may read the part tables, which table.h passes to it.
	none "$(includes adapters | grep -E ":($layers)$" |
		grep -vE ':base$|^adapters/(sim/.*|table.h):parts$')"
	none "$(includes cli | grep -v ':base$')"
}

@test "every source file opens with the SPDX line and a comment on its job" {
	local file count=0 bad=''

	while read -r file; do
		((++count))
		awk 'NR == 1 && /^#!/ || /^# shellcheck / { next }
			!has_licence { if (!/^(\/\/|#) SPDX-License-Identifier: MIT$/) exit; has_licence = 1; next }
			{ has_comment = /^(\/\*|# .|""")/; exit }
			END { exit !has_comment }' "$GAUGE_SOURCE/$file" || bad+=$file$'\n'
	done < <(cd "$GAUGE_SOURCE" && find lib adapters cli examples scripts tests -type f \
		! -path 'tests/compat/releases/*' ! -path 'cli/completion/*' \
		\( -regex '.*\.\([ch]\|py\|sh\|bash\|bats\|awk\)' -o -perm -u+x \))
	((count > 0))
	none "$bad"
}

@test "every public function has a comment on each of its parameters" {
	local text

	text=$(cat "$GAUGE_SOURCE"/lib/include/gauge/*.h)
	[[ $text == *GAUGE_API* ]]
	none "$(perl -0777 -ne 'while (m{(/\*\*(?:(?!\*/).)*\*/\n)?^GAUGE_API[^(]*?(\w+)\((.*?)\);}gms) {
		my ($comment, $name, $parameters) = ($1, $2, $3);
		$parameters =~ s/\(\*(\w+)\)\([^)]*\)/$1/g;
		$_ eq "void" || $comment =~ /\@param $_ / || print "$name: $_\n"
			for $parameters =~ /(\w+)(?:\[\w*\])?(?:,|$)/g;
	}' <<<"$text")"
}
