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
            - {pkg: rpi/internal/store, desc: only cmd/rpi joins computing to files}
            - {pkg: rpi/internal/export, desc: only cmd/rpi joins computing to files}
            - {pkg: rpi/internal/page, desc: only cmd/rpi joins computing to files}
            - {pkg: github.com/spf13/cobra, desc: flags belong to cmd/rpi}
        equations:
          files: ["**/internal/{riccati,matrix,kernel}/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/internal/matrix, rpi/internal/kernel, rpi/internal/parallel]
          deny: [{pkg: rpi/, desc: matrix equations know nothing of learning or specs}]
        simulation-and-estimates:
          files: ["**/internal/{data,sim,estimate,identify}/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/internal/matrix, rpi/internal/kernel, rpi/internal/data, rpi/internal/riccati, rpi/internal/sampled, rpi/internal/parallel, rpi/internal/limit, rpi/internal/textfile]
          deny: [{pkg: rpi/, desc: "data and models know nothing of learners, specs or files"}]
        learners-and-verdicts:
          files: ["**/internal/{solver,method,trust,sampled,digital}/*.go", "!$test"]
          deny:
            - {pkg: rpi/internal/spec, desc: a spec holds the true plant}
            - {pkg: rpi/internal/sim, desc: a simulation holds the true plant}
            - {pkg: rpi/internal/experiment, desc: a study holds the true plant}
            - {pkg: rpi/internal/design, desc: a study holds the true plant}
            - {pkg: rpi/internal/recording, desc: they take data and not files}
            - {pkg: rpi/internal/logfile, desc: they take data and not files}
        studies:
          files: ["**/internal/{experiment,design,sweep,claims,recording}/*.go", "!$test"]
          deny: [{pkg: rpi/internal/figure, desc: computing does not draw}]
        readers:
          files: ["**/internal/{spec,formula,logfile,arrayfile,textfile}/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/configs, rpi/internal/data, rpi/internal/limit, rpi/internal/textfile, rpi/internal/formula, rpi/internal/arrayfile, rpi/internal/matrix, rpi/internal/parallel]
          deny: [{pkg: rpi/, desc: readers run nothing}]
        writers:
          files: ["**/internal/{result,store,figure,page,export}/*.go", "!$test"]
          list-mode: lax
          allow: [rpi/internal/result, rpi/internal/figure, rpi/internal/data, rpi/internal/spec, rpi/internal/limit, rpi/internal/textfile, rpi/internal/matrix, rpi/internal/parallel]
          deny: [{pkg: rpi/, desc: writers do not know how results were computed}]
  exclusions:
    presets:
      - std-error-handling # closing a file that was only read, and printing
formatters:
  enable:
    - gofmt
