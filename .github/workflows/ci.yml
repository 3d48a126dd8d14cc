name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  test:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - run: rustup update stable --no-self-update
      - run: cargo test --locked

  package:
    if: github.ref_type == 'tag'
    needs: [linux, test]
    strategy:
      matrix:
        kind: [web, linux, windows]
    # The Linux program needs a C library at least as new as this system's.
    runs-on: ubuntu-22.04
    timeout-minutes: 90
    env:
      # Where the desktop program's "Copy link" leads.
      MMSUPG_SITE: ${{ vars.MMSUPG_SITE }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup update stable --no-self-update
      - run: packaging/build ${{ matrix.kind }}
      - if: matrix.kind == 'web'
        uses: actions/upload-pages-artifact@v5
        with:
          path: target/dist/web
      - uses: actions/upload-artifact@v7
        with:
          name: package-${{ matrix.kind }}
          path: target/dist/mmsupg-*
          if-no-files-found: error

  release:
    needs: package
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: package-*
          merge-multiple: true
      - run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --generate-notes
          gh release upload "$GITHUB_REF_NAME" --clobber mmsupg-*

  site:
    needs: package
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
