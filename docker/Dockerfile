# From the top of the checkout: docker build -f docker/Dockerfile -t signbus .
ARG DEBIAN=12

FROM debian:${DEBIAN}-slim AS build
# To compile nothing, name a package in build-packages/ that is for this Debian and architecture.
ARG PACKAGE=
WORKDIR /src
COPY scripts/packages scripts/
RUN [ -n "$PACKAGE" ] || scripts/packages build package
COPY . .
RUN if [ -n "$PACKAGE" ]; then cp "$PACKAGE" /signbus.deb; \
    else scripts/package && cp build/signbus_*.deb /signbus.deb; fi

FROM debian:${DEBIAN}-slim
COPY --from=build /signbus.deb /tmp/
RUN apt-get update \
    && apt-get install -y --no-install-recommends /tmp/signbus.deb fonts-unifont \
    && rm -rf /tmp/signbus.deb /var/lib/apt/lists/*
USER signbus
VOLUME /var/lib/signbus
EXPOSE 1502 7502
# With tokens in the config, give the container SIGNBUS_TOKEN_FILE for this.
HEALTHCHECK --interval=30s --timeout=10s CMD ["signbusctl", "zone", "list"]
CMD ["signbusd", "--config", "/etc/signbus/signbus.yaml"]
