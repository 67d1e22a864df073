# On Linux, everything that a change must pass. On macOS, the README's test command. On Windows, check:windows.
name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages, and the tests compare aekv with that release's Redis.
    container:
      image: node:22-bookworm
      # Docker's defaults forbid io_uring, and the mounts that Wine's Debian needs.
      options: --init --privileged
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      # The checkout belongs to another user than the container's, and check:package clones it.
      - run: git config --global --add safe.directory '*'
      # .ci/run installs Redis 8.8 and Valkey 9.1 with it.
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run

  windows:
    runs-on: windows-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npx -y bun@1.5.0 run build
      - run: npx -y bun@1.5.0 run check:windows
        env:
          # The comparisons with Redis, which Windows lacks, then skip instead of failing.
          CI: "false"

  macos:
    runs-on: macos-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npx -y deno@2.9.6 task test
        env:
          # The tests that need another program then skip instead of failing.
          CI: "false"
