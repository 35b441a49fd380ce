FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /lintel ./cmd/lintel

FROM debian:stable-slim
# openssl brings libcrypto, which signs faster than Go does.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates openssl && rm -rf /var/lib/apt/lists/* \
    && install -d -o 65532 -g 65532 -m 700 /data
COPY --from=build /lintel /usr/bin/lintel
USER 65532:65532
ENV LINTEL_DATA=/data LINTEL_LISTEN=0.0.0.0:8080 LINTEL_SIGNUP=closed
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["lintel"]
CMD ["serve"]
