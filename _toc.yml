format: jb-book
root: book/index
parts:
  - caption: The papers
    chapters:
      - file: notebooks/volatility-is-rough
      - file: notebooks/realized-forecasts
  - caption: Reference
    chapters:
      - file: book/bibliography
  - caption: Manual
    chapters:
      - file: book/manual/command-line
      - file: book/manual/data
      - file: book/manual/library
      - file: book/manual/chapters
      - file: book/manual/benchmarks
      - file: book/manual/architecture
