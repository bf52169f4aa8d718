#!/usr/bin/env bash
# The API with nothing but curl, 7.82 or later: tour.sh [SNAPSHOT]
set -euo pipefail

url=${GATEWAY_URL:-http://127.0.0.1:8000}
snapshot=${1:-synthetic-fly:v1.0}
# shellcheck disable=SC2016  # $name is GraphQL's variable, not the shell's.
query='query ($name: String!) { snapshot(name: $name) { neurons(first: 3) { totalCount nodes { bodyId type } } } }'
variables='{"name": "'$snapshot'"}'

# --retry waits as long as Retry-After says.
call() {
    curl --silent --show-error --fail-with-body --compressed --retry 3 \
        ${GATEWAY_KEY:+--header "Authorization: Bearer $GATEWAY_KEY"} "$@"
}

get() {
    call --get "$url/graphql" --data-urlencode "variables=$variables" "$@"
}

step() {
    printf '\n\n# %s\n' "$1"
}

step "POST"
call "$url/graphql" --json '{"query": "'"$query"'", "variables": '"$variables"'}'

step "GET"
etag=$(mktemp)
trap 'rm "$etag"' EXIT
get --data-urlencode "query=$query" --etag-save "$etag"

step "GET, only if the answer has changed"
get --data-urlencode "query=$query" --etag-compare "$etag" --write-out '%{http_code}'

step "GET by hash, once the query has been sent with it"
hash=$(printf %s "$query" | openssl dgst -sha256 -r | cut -c -64)
extensions='{"persistedQuery": {"version": 1, "sha256Hash": "'$hash'"}}'
get --data-urlencode "extensions=$extensions" --data-urlencode "query=$query" --output /dev/null
get --data-urlencode "extensions=$extensions"

step "The Cypher behind the answer"
get --data-urlencode "query=$query" --header "X-Show-Cypher: true"

step "The start of a whole table"
call "$url/download/$snapshot/neurons.csv" | sed -n 1,4p
