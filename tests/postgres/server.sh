# SPDX-License-Identifier: MIT
# shellcheck shell=bash
# A PostgreSQL of the tests' own, on loopback, in a temporary folder. Source it after common.sh.

# Runs one of the server's programs, which refuse to run as root.
server_program() {
	local user=()

	((EUID)) || user=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
	(cd / && "${user[@]}" "$SERVER_BIN/$1" "${@:2}")
}

# server_control start|stop|restart [OPTION]...
server_control() {
	server_program pg_ctl -s -D "$SERVER_FOLDER/data" -l "$SERVER_FOLDER/log" "$@" 3>&-
}

server_url() {
	echo "postgresql://$1@127.0.0.1:$SERVER_PORT/${2:-gauge}"
}

# sql ROLE DATABASE [PSQL OPTION]...
sql() {
	"$SERVER_BIN/psql" -XqAt -v ON_ERROR_STOP=1 "$(server_url "$1" "$2")" "${@:3}"
}

# The caller must run server_remove on exit.
server_create() {
	local try

	need_packages postgresql
	unset "${!PG@}"
	SERVER_BIN=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
	SERVER_FOLDER=$(mktemp -d /tmp/gauge-postgres-XXXXXX)
	PGPASSWORD=secret$SRANDOM$SRANDOM
	export SERVER_BIN SERVER_FOLDER SERVER_PORT PGPASSWORD
	echo "$PGPASSWORD" >"$SERVER_FOLDER/password"
	((EUID)) || chown -R nobody "$SERVER_FOLDER"
	server_program initdb -D "$SERVER_FOLDER/data" -U postgres -A scram-sha-256 -E UTF8 \
		--pwfile "$SERVER_FOLDER/password" --no-locale --no-sync >/dev/null
	# Below the ports that clients are given, so that it stays free across a restart.
	for ((try = 0; try < 10; try++)); do
		SERVER_PORT=$((20000 + RANDOM % 10000))
		printf '%s\n' "listen_addresses = '127.0.0.1'" "unix_socket_directories = ''" \
			"port = $SERVER_PORT" >>"$SERVER_FOLDER/data/postgresql.conf"
		server_control start && return
	done
	cat "$SERVER_FOLDER/log" >&2
	return 1
}

server_remove() {
	[[ -n ${SERVER_FOLDER:-} ]] || return 0
	[[ ! -e $SERVER_FOLDER/data/postmaster.pid ]] || server_control stop -m immediate || true
	rm -rf "$SERVER_FOLDER"
}

documented_sql() {
	awk -v wanted="$1" '/^```/ { inside = /sql/ && ++seen == wanted; next } inside' \
		"$GAUGE_SOURCE/docs/ledger.md"
}

# Makes the roles and the ledger in the database "gauge", with the SQL that the manual gives.
server_set_up() {
	local role

	documented_sql 1 | sql postgres postgres
	for role in owner station desk; do
		echo "ALTER ROLE gauge_$role PASSWORD '$PGPASSWORD';"
	done | sql postgres postgres
	gaugectl ledger init --ledger "$(server_url gauge_owner)" >/dev/null
	documented_sql 2 | sql gauge_owner gauge
}

# new_database NAME: an empty database that belongs to gauge_owner.
new_database() {
	sql postgres postgres -c "CREATE DATABASE $1 OWNER gauge_owner"
}
