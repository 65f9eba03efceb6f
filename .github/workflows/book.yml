name: Test and publish

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # A cache never changes. So each fetch that stops halfway is saved under a key of its own,
      # and the next run goes on from the latest of them, until one is complete.
      - id: restore
        uses: actions/cache/restore@v5
        with:
          path: ~/.cache/realcov
          key: data-${{ hashFiles('src/realcov/datasets/registry.toml') }}-complete
          restore-keys: data-${{ hashFiles('src/realcov/datasets/registry.toml') }}-
      - run: make setup
      - id: fetch
        run: .venv/bin/realcov data fetch
        timeout-minutes: 30
      - name: Keep the data
        if: steps.restore.outputs.cache-hit != 'true'
        uses: actions/cache/save@v5
        with:
          path: ~/.cache/realcov
          key: ${{ steps.restore.outputs.cache-primary-key }}
      - name: Keep the part of the data that came
        if: failure() && steps.fetch.outcome == 'failure'
        uses: actions/cache/save@v5
        with:
          path: ~/.cache/realcov
          key: data-${{ hashFiles('src/realcov/datasets/registry.toml') }}-${{ github.run_id }}-${{ github.run_attempt }}
      - run: .ci/run
      - run: make book
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
