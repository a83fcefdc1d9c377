VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
BUILD := CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint-$(LINT_VERSION)
# Debian's Python, which sees python3-numba and python3-scipy.
PYTHON ?= /usr/bin/python3
FUZZTIME ?= 3m

.PHONY: build test lint smoke figures records comparison bench fuzz dist slurm-test

build:
	$(BUILD) -o bin/rpi ./cmd/rpi

# The second run takes the plain Go twins in place of the assembly. It leaves out the
# long tests of the commands, which reach no other kernel.
test:
	go test ./...
	RPI_EXTERNAL_DATA= go test -tags purego -short ./...

lint: $(LINT)
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "not formatted: $$unformatted"; exit 1; }
	go build ./...
	go vet ./...
	$(LINT) run
	$(LINT) run --build-tags purego ./internal/numeric/kernel

$(LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@

smoke: build
	scripts/smoke.sh bin/rpi

figures: build
	scripts/figures.sh bin/rpi paper robustness methods verdicts example

# Those of rpi design, which need gcc.
records: build
	scripts/figures.sh bin/rpi records

# The learners on the three discrete plants.
comparison: build
	scripts/figures.sh bin/rpi comparison

# BENCH=lqr runs one part; docs/speed.md names them.
bench: build
	$(PYTHON) bench/run.py bin/rpi $(BENCH)

fuzz:
	go test ./internal/read/spec -run '^$$' -fuzz FuzzMatrix -fuzztime $(FUZZTIME)
	go test ./internal/read/spec -run '^$$' -fuzz FuzzSpec -fuzztime $(FUZZTIME)
	go test ./internal/read/formula -run '^$$' -fuzz FuzzFormula -fuzztime $(FUZZTIME)
	go test ./internal/read/formula -run '^$$' -fuzz FuzzTransfer -fuzztime $(FUZZTIME)
	go test ./internal/read/arrayfile -run '^$$' -fuzz FuzzArrays -fuzztime $(FUZZTIME)
	go test ./internal/read/logfile -run '^$$' -fuzz 'FuzzLog$$' -fuzztime $(FUZZTIME)
	go test ./internal/read/logfile -run '^$$' -fuzz FuzzLoggers -fuzztime $(FUZZTIME)
	go test ./internal/read/xlsx -run '^$$' -fuzz FuzzSheet -fuzztime $(FUZZTIME)
	go test ./internal/read/textfile -run '^$$' -fuzz FuzzDecimal -fuzztime $(FUZZTIME)

dist:
	go run ./scripts/dist $(VERSION)

slurm-test: build
	scripts/slurm-test.sh bin/rpi
