FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/hypersum \
    && /opt/hypersum/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home hypersum \
    && install --directory --owner hypersum /data /var/cache/hypersum
COPY --from=build /opt/hypersum /opt/hypersum
ENV PATH=/opt/hypersum/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/hypersum \
    HYPERSUM_DATA_DIR=/data
USER hypersum
WORKDIR /data
# Kernels are compiled for the processor that builds. On another kind, the first start compiles them into the cache.
RUN hypersum compile
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=5m \
    CMD ["python", "-m", "hypersum.app.healthcheck"]
ENTRYPOINT ["hypersum"]
CMD ["serve", "--host", "0.0.0.0"]
