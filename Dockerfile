# Any image with Python 3.11 or later as `python3`, and its venv module.
ARG BASE_IMAGE=python:3.13-slim

FROM ${BASE_IMAGE} AS build
RUN python3 -m venv /opt/spanweight
WORKDIR /src
COPY pyproject.toml README.md ./
COPY app app
COPY sdk/spanweight_client sdk/spanweight_client
RUN /opt/spanweight/bin/pip install --no-cache-dir --disable-pip-version-check ".[postgres]"

FROM ${BASE_IMAGE}
COPY --from=build /opt/spanweight /opt/spanweight
# Numba keys its cache by CPU model, so kernels built for the builder's would miss on any other.
ENV PATH=/opt/spanweight/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    SPANWEIGHT_CACHE_DIR=/var/cache/spanweight \
    SPANWEIGHT_HOST=0.0.0.0 \
    SPANWEIGHT_PORT=8000
RUN install -d -o 10001 -g 10001 "$SPANWEIGHT_CACHE_DIR" /data
# Numeric, so that an orchestrator can tell that it is not root.
USER 10001:10001
RUN spanweight compile

EXPOSE 8000
# Unlike urllib, http.client ignores proxy variables.
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s CMD ["python3", "-c", "\
import http.client, os, sys; \
port = os.getenv('SPANWEIGHT_PORT', ''); \
server = http.client.HTTPConnection('127.0.0.1', int(port) if port.isdigit() else 8000); \
server.request('GET', '/readyz'); \
sys.exit(server.getresponse().status != 200)"]
ENTRYPOINT ["spanweight"]
CMD ["serve"]
