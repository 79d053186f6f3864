# Builds the app for each system when a version is tagged, and drafts a release.
# This workflow, and the builds for Windows and macOS, have never been run.
name: release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  app:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: runner.os == 'Linux'
        run: >-
          sudo apt-get update && sudo apt-get install -y libegl1 libxcb-cursor0 libxcb-icccm4
          libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxkbcommon-x11-0
      - if: runner.os == 'Windows'
        run: choco install innosetup
      - run: pip install -c constraints.txt ".[installer]"
      - run: python installer/build.py
      - if: runner.os == 'Linux'
        run: python installer/check_packages.py && python -m build
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: dist/planfront-*.*

  draft:
    if: startsWith(github.ref, 'refs/tags/')
    needs: app
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft planfront-*
        env:
          GH_TOKEN: ${{ github.token }}
