version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
  settings:
    depguard: # the direction of the imports; see docs/architecture.md
      rules:
        only-commands-touch-folders:
          files: ["**/internal/**/*.go", "!$test"]
          deny:
            - {pkg: rpi/internal/write/store, desc: only cmd/rpi joins computing to files}
            - {pkg: rpi/internal/write/figure, desc: computing does not draw}
            - {pkg: rpi/internal/rig/code, desc: only cmd/rpi joins computing to files}
            - {pkg: github.com/spf13/cobra, desc: flags belong to cmd/rpi}
        numerics:
          files: ["**/internal/numeric/**/*.go", "**/internal/sim/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/internal/numeric]
          deny: [{pkg: rpi/, desc: "numerics and simulations know nothing of learners, specs or files"}]
        learners:
          files: ["**/internal/solver/*.go", "**/internal/solver/**/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/internal/numeric, rpi/internal/solver, rpi/internal/read/limit]
          deny: [{pkg: rpi/, desc: a spec or a simulation holds the true plant}]
        the-study:
          files: ["**/internal/experiment/*.go", "**/internal/experiment/**/*.go", "!**/internal/experiment/held.go", "!$test"]
          deny: [{pkg: rpi/internal/rig, desc: only the trial of a gain at a log's own rate borrows the rig's model}]
        the-rig:
          files: ["**/internal/rig/*.go", "**/internal/rig/**/*.go"]
          deny:
            - {pkg: rpi/internal/experiment, desc: the rig's wing knows nothing of the paper's study}
            - {pkg: rpi/internal/solver, desc: the rig's wing knows nothing of the paper's study}
        the-steps-of-a-log:
          files: ["**/internal/rig/*/*.go", "!**/internal/rig/testbed/*.go", "!$test"]
          deny:
            - {pkg: rpi/internal/read/spec, desc: a spec holds the true plant}
            - {pkg: rpi/internal/sim, desc: a simulation holds the true plant}
            - {pkg: rpi/internal/rig/testbed, desc: the testbed holds the true plant}
            - {pkg: rpi/internal/read/logfile, desc: they take data and not files}
        the-testbed:
          files: ["**/internal/rig/testbed/*.go", "!$test"]
          deny: [{pkg: rpi/internal/rig, desc: a score shares no code with what it scores}]
        readers:
          files: ["**/internal/read/*/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/configs, rpi/internal/read, rpi/internal/numeric]
          deny: [{pkg: rpi/, desc: readers run nothing}]
        writers:
          files: ["**/internal/write/**/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/internal/write, rpi/internal/read, rpi/internal/numeric/timeseries, rpi/internal/numeric/matrix, rpi/internal/numeric/parallel]
          deny: [{pkg: rpi/, desc: writers do not know how results were computed}]
  exclusions:
    presets:
      - std-error-handling # closing a file that was only read, and printing
formatters:
  enable:
    - gofmt
