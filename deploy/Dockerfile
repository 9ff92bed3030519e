# The daemon. In the root of the repository: docker build -f deploy/Dockerfile -t pced .
FROM debian:bookworm-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates python3-venv
COPY pyproject.toml README.md LICENSE /src/
COPY protocol /src/protocol
COPY pced /src/pced
RUN python3 -m venv /opt/pced && /opt/pced/bin/pip install --no-cache-dir /src

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends iproute2 python3 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 418 --user-group --home-dir /var/lib/pced pced \
    && install -d -o pced -g pced -m 700 /var/lib/pced
COPY --from=build /opt/pced /opt/pced
COPY deploy/docker/start-pced /usr/local/bin/
ENV PATH=/opt/pced/bin:$PATH PCED_CONFIG=/etc/pced/pced.yaml
# PCEP, the API and the metrics
EXPOSE 4189 8189 9189
# It starts as root, since Docker gives no capability to any other user, and then becomes pced.
ENTRYPOINT ["start-pced"]
