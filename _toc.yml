format: jb-book
root: book/index
parts:
  - caption: Overview
    chapters:
      - file: book/scoreboard
      - file: book/data
  - caption: Replications
    chapters:
      - file: book/chapters/semicovariance
  - caption: Guide
    chapters:
      - file: book/guide/rerun
      - file: book/guide/architecture
      - file: book/bibliography
