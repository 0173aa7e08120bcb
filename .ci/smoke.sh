# Shared by the installation checks.

free_port() {
    python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

# Waits for up to ten minutes, since a first start compiles.
wait_until() {
    for _ in $(seq 600); do
        "$@" >/dev/null 2>&1 && return
        sleep 1
    done
    echo "Gave up waiting for: $*" >&2
    return 1
}

# Does the main job with the given `hypersum` against the given URL: a file in, an answer out, and the pages served.
smoke() {
    printf 'a,b,c\nc,d\n' | timeout 600 "$1" ingest /dev/stdin --name smoke --url "$2"
    "$1" query distance smoke a d --json --url "$2" | grep '"distance": 2'
    for page in "" docs assets/main.js assets/sql/view.js assets/swagger-ui-bundle.js; do
        curl --noproxy '*' --fail --silent --show-error --output /dev/null "$2/$page"
    done
}

# Starts the given checkout's service on $port, with the key `reader` and the README's `cafe`.
serve_cafe() {
    port=$(free_port)
    HYPERSUM_API_KEYS=writer HYPERSUM_READ_ONLY_API_KEYS=reader HYPERSUM_LOG_LEVEL=warning \
        "$1/.venv/bin/hypersum" serve --port "$port" --data-dir data &
    wait_until curl --noproxy '*' --fail "http://127.0.0.1:$port/readyz"
    "$1/.venv/bin/hypersum" ingest "$1/examples/sales.csv" --name cafe --url "http://127.0.0.1:$port" --key writer \
        --edge-column InvoiceNo --node-column StockCode --label-column Description >/dev/null
}
