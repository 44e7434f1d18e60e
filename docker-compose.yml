# `docker compose up` runs one server with a SQLite store, on 127.0.0.1:8000.
# `docker compose --profile replicas up haproxy` runs two on PostgreSQL, on 127.0.0.1:8080.

x-access: &access
  SPANWEIGHT_API_KEY: ${SPANWEIGHT_API_KEY:-}
  SPANWEIGHT_READ_ONLY_KEY: ${SPANWEIGHT_READ_ONLY_KEY:-}
  # Plain defaults only: not every Compose expands nested ones.
  SPANWEIGHT_ALLOWED_HOSTS: ${SPANWEIGHT_ALLOWED_HOSTS:-}
  SPANWEIGHT_KEYLESS_HOSTS: spanweight,replica-1,replica-2,haproxy
  SPANWEIGHT_CORS_ORIGINS: ${SPANWEIGHT_CORS_ORIGINS:-}
  SPANWEIGHT_ROOT_PATH: ${SPANWEIGHT_ROOT_PATH:-}

x-server: &server
  build: .
  read_only: true
  # The compiled kernels are copied here, since Numba will not read a read-only cache.
  tmpfs:
    - /tmp
  cap_drop:
    - ALL
  security_opt:
    - no-new-privileges:true
  restart: unless-stopped
  stop_grace_period: 30s

x-replica: &replica
  <<: *server
  profiles: [replicas]
  environment:
    <<: *access
    SPANWEIGHT_STORE: postgresql://spanweight@postgres/spanweight
    # Apart from the URL, so that it needs no encoding.
    PGPASSWORD: ${POSTGRES_PASSWORD:-spanweight}
  depends_on:
    postgres:
      condition: service_healthy

services:
  spanweight:
    <<: *server
    environment:
      <<: *access
      SPANWEIGHT_STORE: /data/spanweight.db
    ports:
      - "127.0.0.1:${SPANWEIGHT_PORT:-8000}:8000"
    volumes:
      - sessions:/data

  replica-1: *replica
  replica-2: *replica

  postgres:
    image: postgres:17
    profiles: [replicas]
    environment:
      POSTGRES_USER: spanweight
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-spanweight}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, spanweight]
      interval: 2s
      retries: 30
    volumes:
      - postgres:/var/lib/postgresql/data
    restart: unless-stopped

  haproxy:
    image: haproxy:3.0
    profiles: [replicas]
    environment:
      LISTEN: ":8080"
      REPLICA_1: replica-1:8000
      REPLICA_2: replica-2:8000
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - ./deploy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    depends_on:
      replica-1:
        condition: service_healthy
      replica-2:
        condition: service_healthy
    restart: unless-stopped

volumes:
  sessions:
  postgres:
