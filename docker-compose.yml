x-hypersum: &hypersum
  build: .
  init: true
  restart: unless-stopped
  # The worker leaves each large hypergraph here, decoded, so the API answers from it at once.
  volumes:
    - cache:/data
  depends_on:
    db:
      condition: service_healthy

x-shared: &shared
  HYPERSUM_CACHE_DIR: cache # Within /data
  HYPERSUM_DATABASE_URL: postgresql://hypersum@db/hypersum
  PGPASSWORD: ${POSTGRES_PASSWORD:-hypersum}

services:
  db:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hypersum
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-hypersum}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "hypersum"]
      interval: 2s
      timeout: 5s
      retries: 30

  api:
    <<: *hypersum
    command: ["serve", "--host", "0.0.0.0", "--no-worker"]
    ports:
      - "127.0.0.1:8000:8000"
    environment:
      <<: *shared
      # The port is published on loopback only. Set keys before publishing it more widely.
      HYPERSUM_ALLOW_KEYLESS_NETWORK: "true"
      HYPERSUM_ALLOWED_HOSTS: ${HYPERSUM_ALLOWED_HOSTS:-api}
      HYPERSUM_API_KEYS: ${HYPERSUM_API_KEYS:-}
      HYPERSUM_READ_ONLY_API_KEYS: ${HYPERSUM_READ_ONLY_API_KEYS:-}
      HYPERSUM_CORS_ORIGINS: ${HYPERSUM_CORS_ORIGINS:-}
      HYPERSUM_SQL: ${HYPERSUM_SQL:-}
      HYPERSUM_PRELOAD: ${HYPERSUM_PRELOAD:-}
      HYPERSUM_DEMO: ${HYPERSUM_DEMO:-}

  worker:
    <<: *hypersum
    command: ["worker"]
    environment: *shared
    # A worker has no port. The API's hypersum_workers metric counts the live ones.
    healthcheck:
      disable: true

volumes:
  cache:
  postgres:
