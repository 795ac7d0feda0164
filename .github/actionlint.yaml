paths:
  .github/workflows/evidence-ingest.yml:
    ignore:
      # actionlint does not know `uses: $/`. The interop suite lints these steps again, as `./`.
      - 'specifying action "\$/action-(verify|publish)" in invalid format'
