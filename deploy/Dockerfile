# From the repository's root: docker build -f deploy/Dockerfile -t ccf .

# Any image of Debian 12.
ARG BASE_IMAGE=docker.io/library/debian:12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY . .
RUN scripts/package

FROM ${BASE_IMAGE}
COPY --from=build /src/build/package/*.deb /tmp/
# The ids are fixed, so that a volume's files stay the user's from one image to the next.
RUN groupadd --gid 10001 ccf \
 && useradd --uid 10001 --gid ccf --home-dir /var/lib/ccf --shell /usr/sbin/nologin ccf \
 && apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/*.deb \
 && rm -rf /tmp/*.deb /var/lib/apt/lists/*

USER 10001:10001
VOLUME /var/lib/ccf

# On these addresses ccfd refuses to start until it has CCF_TOKENS_FILE, or is told by
# CCF_ALLOW_UNAUTHENTICATED=1 that the network is trusted.
ENV CCF_DATA_DIR=/var/lib/ccf \
    CCF_LISTEN=0.0.0.0:50051 \
    CCF_METRICS_LISTEN=0.0.0.0:9464
EXPOSE 50051 9464

HEALTHCHECK --interval=10s --timeout=10s --start-period=60s CMD ["ccf", "health", "--timeout", "5s"]
ENTRYPOINT ["ccfd"]
