# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# Completes gaugectl in bash, with the bash-completion package. It asks gaugectl for the candidates.

_gaugectl() {
	# shellcheck disable=SC2034 # _init_completion sets all four
	local cur prev words cword found

	_init_completion -n =: || return
	if found=$("${words[0]/#\~/$HOME}" __complete "${words[@]:1:cword-1}" "$cur" 2>/dev/null); then
		[[ -n $found ]] || return 0
		mapfile -t COMPREPLY <<<"$found"
		# The shell replaces only what follows an equals sign.
		[[ $cur != *=* ]] || COMPREPLY=("${COMPREPLY[@]#*=}")
		[[ $found != *= ]] || compopt -o nospace
	else
		[[ $cur != --*=* ]] || cur=${cur#*=}
		_filedir
	fi
}

complete -F _gaugectl gaugectl
