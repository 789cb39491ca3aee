# GDAL's commands and Python bindings with the plugin installed. From the top of the repository:
#   docker build -f packaging/Dockerfile -t tilewright .
ARG SUITE=trixie

FROM debian:${SUITE} AS build
COPY . /src
RUN /src/run package

FROM debian:${SUITE}-slim
RUN --mount=from=build,source=/src/build,target=/build \
    apt-get update && \
    apt-get install -y --no-install-recommends \
        ca-certificates gdal-bin python3-gdal /build/tilewright_*.deb && \
    rm -rf /var/lib/apt/lists/* && \
    gdalinfo --format PMTiles | grep TILEWRIGHT_VERSION
WORKDIR /data
