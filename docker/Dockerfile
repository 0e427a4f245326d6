# From the top of the checkout: docker build -f docker/Dockerfile -t signbus .
FROM debian:12-slim AS build
WORKDIR /src
COPY scripts/packages scripts/
RUN scripts/packages build package
COPY . .
RUN scripts/package

FROM debian:12-slim
COPY --from=build /src/build/signbus_*.deb /tmp/
RUN apt-get update \
    && apt-get install -y --no-install-recommends /tmp/signbus_*.deb fonts-unifont \
    && rm -rf /tmp/signbus_*.deb /var/lib/apt/lists/*
USER signbus
VOLUME /var/lib/signbus
EXPOSE 1502 7502
# With tokens in the config, give the container SIGNBUS_TOKEN_FILE for this.
HEALTHCHECK --interval=30s --timeout=10s CMD ["signbusctl", "zone", "list"]
CMD ["signbusd", "--config", "/etc/signbus/signbus.yaml"]
