# BUILD_IMAGE needs Go. BASE_IMAGE needs only the wget of a health check: kolmo is one static file.
ARG BUILD_IMAGE=golang:1.26
ARG BASE_IMAGE=alpine:3

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
ENV CGO_ENABLED=0
RUN ["go", "build", "-trimpath", "-o", "/out/kolmo", "./cmd/kolmo"]
WORKDIR /out/data

FROM ${BASE_IMAGE}
COPY --from=build /out/kolmo /usr/local/bin/kolmo
COPY --from=build --chown=65532:65532 /out/data /data
COPY cmd/kolmo/demo.yaml /etc/kolmo/book.yaml
USER 65532:65532
WORKDIR /data
EXPOSE 4222 8080
ENTRYPOINT ["/usr/local/bin/kolmo"]
CMD ["--help"]
