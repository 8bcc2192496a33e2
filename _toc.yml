format: jb-book
root: book/index
parts:
  - caption: Begin
    chapters:
      - file: book/primer
  - caption: Foundations
    numbered: 1
    chapters:
      - file: notebooks/fractional-brownian-motion
      - file: notebooks/measuring-volatility
      - file: notebooks/lstm-from-scratch
  - caption: The papers
    numbered: 1
    chapters:
      - file: notebooks/volatility-is-rough
      - file: notebooks/realized-forecasts
      - file: notebooks/universality
      - file: notebooks/crypto-winter
      - file: notebooks/deepvol
  - caption: Options
    numbered: 1
    chapters:
      - file: notebooks/pricing
      - file: notebooks/rough-heston
  - caption: Beyond the papers
    numbered: 1
    chapters:
      - file: notebooks/is-it-really-rough
      - file: notebooks/horse-race
      - file: notebooks/blind-test
      - file: notebooks/your-own-data
  - caption: For reviewers
    chapters:
      - file: book/scorecard
      - file: notebooks/reports/volatility-is-rough
      - file: notebooks/reports/realized-forecasts
      - file: notebooks/reports/universality
      - file: notebooks/reports/crypto-winter
      - file: notebooks/reports/deepvol
      - file: notebooks/reports/pricing
      - file: notebooks/reports/rough-heston
      - file: notebooks/reports/is-it-really-rough
      - file: notebooks/reports/horse-race
      - file: book/predictions
      - file: book/errata
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/teaching
      - file: book/bibliography
  - caption: Manual
    chapters:
      - file: book/manual/installing
      - file: book/manual/command-line
      - file: book/manual/forecasting
      - file: book/manual/options
      - file: book/manual/data
      - file: book/manual/files
      - file: book/manual/calendars
      - file: book/manual/quotes
      - file: book/manual/warnings
      - file: book/manual/intraday
      - file: book/manual/library
      - file: book/manual/models
      - file: book/manual/api
        sections:
          - file: book/manual/api/roughvol
          - file: book/manual/api/data
          - file: book/manual/api/simulate
          - file: book/manual/api/estimate
          - file: book/manual/api/models
          - file: book/manual/api/neural
            title: models.neural
          - file: book/manual/api/evaluate
          - file: book/manual/api/pricing
          - file: book/manual/api/report
          - file: book/manual/api/publish
      - file: book/manual/reviewing
      - file: book/manual/chapters
      - file: book/manual/benchmarks
      - file: book/manual/architecture
