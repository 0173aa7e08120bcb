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
    for page in "" docs assets/main.js assets/swagger-ui-bundle.js; do
        curl --noproxy '*' --fail --silent --show-error --output /dev/null "$2/$page"
    done
}
