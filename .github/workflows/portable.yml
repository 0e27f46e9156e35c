# The checks that need only Rust. This workflow has not been run yet.
name: portable

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      # A fixed version, since each release of clippy brings new warnings.
      RUSTUP_TOOLCHAIN: 1.95.0
      RUSTDOCFLAGS: -D warnings
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install ${{ env.RUSTUP_TOOLCHAIN }} --profile minimal --component clippy,rustfmt
      - run: cargo fmt --check
      - run: cargo clippy --locked --all-targets --features cli -- -D warnings
      - run: cargo doc --locked --no-deps --features hdf5
      - run: cargo test --locked --features cli
