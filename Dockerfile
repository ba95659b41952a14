# syntax=docker/dockerfile:1
# The builder needs 8 GB of memory, or 5 GB with --build-arg GOMEMLIMIT=4GiB.
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .

# The Makefile's flags. Without them the Graph SDK takes 10 GB to compile.
ENV CGO_ENABLED=0
ENV GOFLAGS="-buildvcs=false -trimpath -tags=grpcnotrace '-gcflags=github.com/microsoftgraph/msgraph-beta-sdk-go/...=-l -dwarf=false'"
ARG TARGETOS TARGETARCH GOMEMLIMIT
ARG VERSION=v0.0.0-dev
# The lock makes platforms take turns, so that their peaks of memory do not add up.
RUN --mount=type=cache,target=/root/.cache/go-build,sharing=locked \
    GOOS=$TARGETOS GOARCH=$TARGETARCH go build -o /out/manager \
    -ldflags "-s -w -X github.com/tenantlink/tenantlink/internal/version.version=$VERSION" ./cmd/manager

FROM gcr.io/distroless/static:nonroot
LABEL org.opencontainers.image.title=tenantlink org.opencontainers.image.licenses=Apache-2.0
COPY --from=build /out/manager /manager
USER 65532:65532
ENTRYPOINT ["/manager"]
