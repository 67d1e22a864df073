# The README's test command, from a fresh clone, on each system that aekv is built for.
name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - if: runner.os == 'Linux'
        run: sudo apt-get update -qq && sudo apt-get install -y -qq redis-server redis-tools
      - run: npx -y deno task test
        env:
          # Homebrew's Redis is far newer than 7.2, so on macOS the tests that need a real Redis skip.
          CI: ${{ runner.os == 'Linux' }}
