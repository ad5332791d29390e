interflow := "cargo run --quiet --release --"

# List the recipes
default:
    @just --list --unsorted

# Run the tests that need only Rust
test:
    cargo test

# Install the outside tools, and run the tests that need them
test-tools:
    .ci/install graphviz gcc clang binutils libc6-dev csmith libcsmith-dev zlib1g-dev neovim gcc-12-source xz-utils \
        texlive-latex-base texlive-pictures poppler-utils python3-jsonschema
    cargo test --test suite -- --ignored --skip judge::in_full

# Set the dependences of five real programs against their runs, of which test-tools takes three
judge:
    .ci/install clang binutils libc6-dev zlib1g-dev
    .ci/debian-source expat target/debian/expat
    cargo test --test suite -- --ignored --nocapture --test-threads 1 judge::

# Slice, compile and run all of gcc's c-torture/execute, of which test-tools takes a sample
torture:
    .ci/install gcc libc6-dev gcc-12-source xz-utils
    INTERFLOW_SEEDS=100 cargo test --test suite -- --ignored --nocapture c_torture

# Run the tests that compile and run C slices, with every budget at its least
test-least:
    INTERFLOW_BUDGETS=least cargo test --test suite -- --ignored c_pointers c_torture csmith each_corpus_slice sliced_on_its

# Test the report in Chromium
test-browser: browser-tools
    cargo test --test facade --test suite --no-run
    INTERFLOW_BINARY="${CARGO_TARGET_DIR:-target}/debug/interflow" node --test tests/browser/report.test.js

# Install interflow from git and from its packages, and use it outside the checkout
test-install:
    .ci/test-install

# Check formatting, lints and types
lint: node-tools
    cargo fmt --all --check
    cargo clippy --workspace --all-targets -- -D warnings
    cargo fmt --manifest-path tests/fuzz/Cargo.toml --check
    cargo clippy --manifest-path tests/fuzz/Cargo.toml --target-dir "${CARGO_TARGET_DIR:-target}" -- -D warnings
    tests/browser/node_modules/.bin/tsc --project tests/browser
    tests/browser/node_modules/.bin/biome ci --error-on-warnings

# Write the corpus's snapshots anew
bless:
    {{interflow}} test corpus --bless

# Draw the pictures in out/gallery
gallery: browser-tools
    {{interflow}} graph sdg corpus/textbook/noll-23-1-two-arguments.while -o out/gallery/sdg.svg
    {{interflow}} graph sdg corpus/textbook/horwitz-reps-binkley.while -o out/gallery/tree.svg
    {{interflow}} slice corpus/c/pictures/word-lengths.c --at 43 --proc count_words --style listing -o out/gallery/listing.svg
    {{interflow}} slice corpus/textbook/horwitz-reps-binkley.while --label 13 -o out/gallery/slice.svg
    {{interflow}} compare corpus/textbook/noll-23-1-two-arguments.while --layout builtin -o out/gallery/compare.svg
    {{interflow}} graph icfg corpus/textbook/fibonacci.while --layout builtin -o out/gallery/icfg.svg
    {{interflow}} graph cdg corpus/textbook/sums.while --regions --layout builtin -o out/gallery/regions.svg
    {{interflow}} graph shape corpus/heap/reversal.while --at 10 --layout builtin -o out/gallery/shape.svg
    {{interflow}} graph icfg corpus/tutorial.while --layout builtin -o out/gallery/tutorial-icfg.svg
    {{interflow}} graph icfg corpus/tutorial.while --context callstring:2 --by-context -o out/gallery/tutorial-contexts.svg
    {{interflow}} graph icfg corpus/tutorial.while --path 8,4,5,1,2,3,6,7,11 -o out/gallery/tutorial-path.svg
    {{interflow}} graph sdg corpus/tutorial.while -o out/gallery/tutorial-sdg.svg
    {{interflow}} slice corpus/tutorial.while --at 9 --phases -o out/gallery/tutorial-slice.svg
    node tests/browser/screenshot.js out/gallery/report.png

# Run the benchmarks
bench: browser-tools
    .ci/install gcc libc6-dev time frama-c-base
    cargo build --release
    cargo bench --package interflow-tests --bench phases
    cargo bench --package interflow-tests --bench process

# Fuzz the WHILE parser
fuzz seconds="600":
    cargo fuzz --version || cargo install cargo-fuzz --locked
    mkdir -p tests/fuzz/corpus/parse
    cargo fuzz run --fuzz-dir tests/fuzz --sanitizer none parse tests/fuzz/corpus/parse corpus -- -max_total_time={{seconds}} -timeout=5

[private]
node-tools:
    command -v npm >/dev/null || .ci/install nodejs npm
    npm install --prefix tests/browser --no-save --no-audit --no-fund

[private]
browser-tools: node-tools
    .ci/install chromium fonts-dejavu-core
