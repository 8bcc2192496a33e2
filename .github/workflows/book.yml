name: book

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
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - run: make lint
      - run: make test

  book:
    if: github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 350
    env:
      ROUGHVOL_DATA: ${{ github.workspace }}/.cache/data
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
      - id: cache
        uses: actions/cache/restore@v5
        with:
          path: .cache/data
          key: data-${{ hashFiles('lib/roughvol/data/fetching/*.*') }}-whole
          restore-keys: data-${{ hashFiles('lib/roughvol/data/fetching/*.*') }}-
      - id: data
        run: make data ARGS="indices indices-2014 dow30 us-stocks europe-stocks india-stocks crypto crypto-5m crypto-2023"
        continue-on-error: true
        timeout-minutes: 120
      # The downloads are gigabytes. They are kept only after a failure, for the next run to go on.
      - if: steps.data.outcome == 'success'
        run: rm -rf .cache/data/upstream
      - if: always() && steps.cache.outputs.cache-hit != 'true'
        uses: actions/cache/save@v5
        with:
          path: .cache/data
          key: data-${{ hashFiles('lib/roughvol/data/fetching/*.*') }}-${{ steps.data.outcome == 'success' && 'whole' || format('{0}-{1}', github.run_id, github.run_attempt) }}
      - if: steps.data.outcome == 'success'
        run: make book ARGS="--profile standard"
      - if: steps.data.outcome != 'success'
        run: make read
      - uses: actions/upload-pages-artifact@v5
        with:
          path: ${{ steps.data.outcome == 'success' && '_build/html' || '_build/published' }}

  deploy:
    needs: book
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    concurrency: pages
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
