services:
  spanweight:
    build: .
    ports:
      # The service has no authentication, so only this host may reach it.
      - "127.0.0.1:${SPANWEIGHT_PORT:-8000}:8000"
    read_only: true
    # The compiled kernels are copied here, since Numba will not read a read-only cache.
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    restart: unless-stopped
