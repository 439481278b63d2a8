#!/bin/sh
# Ask and tell over HTTP. It needs curl, and the extra: pip install "traitlattice[server]"
# Run it from anywhere: sh examples/serve_with_curl.sh
set -eu
folder=$(mktemp -d)
traitlattice live start "$(dirname "$0")/cars/spec.json" "$folder/cars.db"

# Port 0 takes any free one. The server prints its address when it is ready.
mkfifo "$folder/address"
traitlattice live serve "$folder/cars.db" --port 0 >"$folder/address" &
server=$!
trap 'kill $server; rm -r "$folder"' EXIT
read -r line <"$folder/address"
url=${line##* }

post() {
    curl -sS --noproxy '*' "$url$1" -H 'Content-Type: application/json' -d "$2"
    echo
}

post /ask '{"count": 1}'
post /tell '{"ticket": 1, "outcomes": [0.31, 0.27]}'
post /tell '{"ticket": 1, "outcomes": [0.31, 0.27]}' # a retry is refused, and so counts once
curl -sS --noproxy '*' "$url/status?top=1"
echo
