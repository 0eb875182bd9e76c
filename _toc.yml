format: jb-book
root: book/index
parts:
  - caption: Forecasting a population
    numbered: 1
    chapters:
      - file: book/data
      - file: book/component_models
      - file: book/simulation
  - caption: Putting forecasts to work
    numbered: 1
    chapters:
      - file: book/science_workforce
      - file: book/pension_age
      - file: book/participation
      - file: book/longevity
  - caption: How far to trust a forecast
    numbered: 1
    chapters:
      - file: book/shelf_life
      - file: book/track_record
  - caption: Every country
    numbered: 1
    chapters:
      - file: book/world
      - file: book/explorer
      - file: book/your_country
      - file: book/assumptions
  - caption: Appendices
    chapters:
      - file: book/teaching
      - file: book/notation
      - file: book/glossary
      - file: book/credits
      - file: book/reproduced
      - file: book/differences
      - file: book/library
      - file: book/references
