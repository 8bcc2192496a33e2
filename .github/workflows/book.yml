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
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: make lint
      - run: make test

  book:
    if: github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    timeout-minutes: 300
    env:
      ROUGHVOL_DATA: ${{ github.workspace }}/.cache/data
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/cache@v4
        with:
          # The tables only: the downloads behind them are gigabytes.
          path: |
            .cache/data/*.parquet
            .cache/data/*.csv
            .cache/data/FORMAT
          key: data-${{ hashFiles('lib/roughvol/data/fetching/**') }}
      - run: make data ARGS="indices indices-2014 dow30 us-stocks europe-stocks india-stocks crypto crypto-5m"
      - run: make book ARGS="--profile standard"
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html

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
        uses: actions/deploy-pages@v4
