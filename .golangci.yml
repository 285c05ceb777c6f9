version: "2"

linters:
  enable:
    - copyloopvar
    - errorlint
    - forbidigo
    - gocritic
    - gocyclo
    - ineffassign
    - lll
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - wastedassign
  settings:
    forbidigo:
      forbid:
        - pattern: '^math\.(Exp|Pow|Sinh|Cosh|Tanh|Erf|Erfc|Gamma)$'
          msg: its last bit depends on the CPU; use kernels.Exp
    gocritic:
      disabled-checks: [appendAssign]
    gocyclo:
      min-complexity: 20
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      locale: UK
      ignore-rules: [analyze, factorize, color, colors, serialize, normalizing, trivializing, marshaler, unmarshaler]
  exclusions:
    rules:
      - path: '_test\.go$'
        linters: [forbidigo]

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
