VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
BUILD = CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'
LINT_VERSION = v2.15.0
LINT = .tools/$(LINT_VERSION)/golangci-lint
FUZZ_TIME ?= 10m
PREFIX ?= $(HOME)/.local

.PHONY: build install dist examples test race lint fuzz bench bench-peers truth

build:
	$(BUILD) -o nhmc-batch ./cmd/nhmc-batch

install: build
	mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 nhmc-batch "$(DESTDIR)$(PREFIX)/bin"

# An archive for each architecture, with the docs, and their checksums.
dist:
	rm -rf dist
	set -e; for arch in amd64 arm64; do \
		name=nhmc-batch-$(VERSION)-linux-$$arch; \
		GOOS=linux GOARCH=$$arch $(BUILD) -o dist/$$name/nhmc-batch ./cmd/nhmc-batch; \
		cp -R README.md LICENSE docs dist/$$name; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && sha256sum *.tar.gz > SHA256SUMS

# The examples are a module of their own, as a user's program is.
examples:
	rm -rf examples/runs
	cd examples && go run ./embed && go run ./target

test:
	go test ./...

# The root package's tests are too slow under the race detector, except those of race_test.go. They take every target
# and family through several workers. `go test` passes if -run matches nothing, so the list is checked first.
RACE_TESTS = OnSeveralWorkers
race:
	go test -race -count=5 ./sched
	go test -race ./kernels ./internal/simd/fused ./internal/analysis/stats ./train ./internal/files/store
	go test -race -list $(RACE_TESTS) . | grep '^Test'
	go test -race -run $(RACE_TESTS) .

$(LINT):
	GOBIN=$(abspath $(@D)) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

lint: $(LINT)
	for arch in amd64 arm64; do GOARCH=$$arch go build ./... && GOARCH=$$arch go vet ./... || exit 1; done
	GOOS=darwin GOARCH=arm64 go build ./...
	$(LINT) run ./...
	cd examples && go vet ./... && ../$(LINT) run ./...

# `go test` fuzzes one target at a time. It is an error to find none.
fuzz:
	files=$$(git grep -l '^func Fuzz' '*_test.go') || exit 1; \
	for file in $$files; do \
		for target in $$(grep -o '^func Fuzz[A-Za-z0-9]*' $$file | cut -c6-); do \
			go test -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZ_TIME) ./$$(dirname $$file) || exit 1; \
		done; \
	done

bench:
	go test -run '^$$' -bench . -benchtime 100ms $(BENCH_FLAGS) ./bench

# TRUTH_FLAGS='-every 20' runs a part of the grid.
truth:
	go run ./bench/truth $(TRUTH_FLAGS)

# The peers come from Debian, whose Python has them. PARTS=integration LENGTH=0.05 is a short trial of that part.
PEERS = gcc libc6-dev python3-numpy python3-torch libopenblas0-pthread python3-simtk libopenmm-plugins
LENGTH = 1
bench-peers: build
	dpkg -s $(PEERS) >/dev/null 2>&1 || \
		{ apt-get update && apt-get install -y --no-install-recommends $(PEERS); }
	PEERS_LENGTH=$(LENGTH) /usr/bin/python3 -B bench/peers/run.py $(PARTS)
