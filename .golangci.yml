version: "2"

linters:
  default: standard
  enable: [depguard, errorlint, gocritic, misspell, revive, unparam]
  settings:
    depguard:
      rules:
        graph-sdk:
          files: [$all, "!**/internal/graph/*.go", "!**/pkg/graphsim/*_test.go"]
          deny:
            - {pkg: github.com/microsoftgraph/, desc: only internal/graph uses the Graph SDK}
            - {pkg: github.com/microsoft/kiota, desc: only internal/graph uses kiota}
            - {pkg: github.com/Azure/azure-sdk-for-go/, desc: only internal/graph signs in}
        topics:
          files:
            - "**/internal/{access,channel,claims,converge,grant,graph,kinds,organization}/*.go"
          deny:
            - {pkg: k8s.io/client-go, desc: "the CLI runs this code too, without a cluster"}
            - {pkg: sigs.k8s.io/controller-runtime, desc: "the CLI runs this code too, without a cluster"}
            - {pkg: github.com/tenantlink/tenantlink/controllers, desc: imports run from controllers to topics}
        emulator:
          files: ["**/pkg/graphsim/*.go", "!$test"]
          deny:
            - {pkg: github.com/tenantlink/tenantlink/, desc: "the emulator shares nothing with the client, or one misreading would pass on both sides"}
        examples:
          files: ["**/test/example/*.go"]
          deny:
            - {pkg: github.com/tenantlink/tenantlink/internal, desc: users copy the example into their own module}
            - {pkg: github.com/tenantlink/tenantlink/test, desc: users copy the example into their own module}
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
